import type { HeaderValues } from '../request/headers.js'
import type { PathNames } from '../request/path-template.js'
import type { UrlValue } from '../request/url-value.js'

/** The arguments of a call before any are declared: the template's parameters, and optional headers. */
export type TemplateArguments<Template extends string> = { headers?: HeaderValues } & PathArgument<Template>

type PathArgument<Template extends string> = string extends Template
  ? { path?: Record<string, UrlValue> }
  : [PathNames<Template>] extends [never]
    ? { path?: never }
    : { path: Record<PathNames<Template>, UrlValue> }

/** `Args` with the argument `Name` declared anew as a `Value`, which is optional if `Optional` is true. */
export type WithArgument<Args, Name extends string, Value, Optional> = Flat<
  Omit<Args, Name> & (Optional extends true ? Partial<Record<Name, Value>> : Record<Name, Value>)
>

/** Whether `T` has no required property. */
export type AllOptional<T> = Partial<T> extends T ? true : false

/** The same type as one object, which reads better in an editor and in compiler errors. */
export type Flat<T> = { [Name in keyof T]: T[Name] } & {}
