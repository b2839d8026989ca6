// As much of Angular 20 and NestJS 11 as the guides use, so that checking their samples needs neither installed.

declare module '@angular/core' {
  export type Signal<T> = () => T
  export class InjectionToken<T> {
    constructor(description: string, options: { factory: () => T })
    protected value: T
  }
  export function inject<T>(token: InjectionToken<T> | (abstract new (...args: never[]) => T)): T
  export function input<T>(initial: T): Signal<T>
  export function Injectable(options: { providedIn: 'root' }): ClassDecorator
  export function Component(options: { selector: string; template: string }): ClassDecorator
  export class NgZone {
    runOutsideAngular<T>(work: () => T): T
  }
  export class PendingTasks {
    add(): () => void
  }
  export abstract class DestroyRef {
    onDestroy(callback: () => void): () => void
  }
}

declare module '@angular/core/rxjs-interop' {
  import type { Signal } from '@angular/core'
  import type { Observable } from 'rxjs'
  export function toSignal<T>(source: Observable<T>): Signal<T | undefined>
  export function toObservable<T>(source: Signal<T>): Observable<T>
}

declare module '@angular/common/http' {
  import type { Observable } from 'rxjs'
  export class HttpClient {
    get<T>(url: string): Observable<T>
  }
}

declare module '@nestjs/common' {
  import type { Observable } from 'rxjs'
  export function Injectable(): ClassDecorator
  export function Controller(path: string): ClassDecorator
  export function Module(
    parts: Partial<Record<'imports' | 'providers' | 'controllers' | 'exports', object[]>>,
  ): ClassDecorator
  export function Get(path: string): MethodDecorator
  export function Delete(path: string): MethodDecorator
  export function Param(name: string): ParameterDecorator
  export class Logger {
    constructor(context: string)
    warn(message: unknown): void
  }
  export interface OnApplicationShutdown {
    onApplicationShutdown(): unknown
  }
  export interface ExecutionContext {
    switchToHttp(): { getRequest<T>(): T }
  }
  export interface CallHandler<T> {
    handle(): Observable<T>
  }
  export interface NestInterceptor<T, R> {
    intercept(context: ExecutionContext, next: CallHandler<T>): Observable<R>
  }
}
