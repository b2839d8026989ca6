// Compares two snapshots of api/, declaration by declaration. The compiler's assignability will not do:
// it refuses a new method on `Cache` or a new kind of event, and lets an optional option vanish.
import ts from 'typescript'

/** Interfaces that programs receive and never write, which may therefore gain required members. */
const MADE_BY_RXSTASH = new Set([
  ...['Cache', 'CacheGroup', 'CachedList', 'CachedValue', 'CacheStats', 'Reply', 'Resource'],
  ...['Conflict', 'PendingEdit', 'Refusal', 'SendContext', 'SyncedCollection', 'SyncProgress'],
  ...['SyncReply', 'SyncStatus'],
])

const EXPORT = /^export (\w+)( \(type\))?$/gm

function parse(snapshot: string) {
  const file = ts.createSourceFile('api.d.ts', snapshot.replace(EXPORT, ''), ts.ScriptTarget.Latest, true)
  const declarations = file.statements.flatMap((it) => it.declarationList?.declarations ?? [it])
  return {
    exports: new Map([...snapshot.matchAll(EXPORT)].map(([, name, typeOnly]) => [name, { typeOnly }])),
    declared: (name: string) => declarations.filter((it) => it.name?.getText() === name),
  }
}

const hasModifier = (node, flag) => (ts.getCombinedModifierFlags(node) & flag) !== 0
const isPublic = (it) =>
  !hasModifier(it, ts.ModifierFlags.Private) && !(it.name && ts.isPrivateIdentifier(it.name))
const isOptional = (node) => Boolean(node.questionToken ?? node.dotDotDotToken)
const isValue = (node) => !ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node)
const nameOf = (member) => member.name?.getText() ?? ts.SyntaxKind[member.kind]
const basesOf = (node) => node.heritageClauses?.flatMap(({ types }) => types) ?? []
const referenceOf = (node) =>
  (ts.isExpressionWithTypeArguments(node) ? node.expression : node.typeName)?.getText()

function childrenOf(node) {
  const children = []
  node.forEachChild((child) => void children.push(child))
  return children
}

/** A type parameter's place in its list, so that it may be renamed. */
function positionOf(reference) {
  const indexIn = (node) =>
    node.typeParameters?.findIndex((it) => nameOf(it) === referenceOf(reference)) ?? -1
  const owner = ts.findAncestor(reference, (node) => indexIn(node) >= 0)
  return owner && `${ts.isSourceFile(owner.parent)} ${indexIn(owner)}`
}

/** The members of a union, seen through parentheses and plain aliases. Any other type is a union of one. */
function alternativesOf(node, api, seen = []) {
  if (ts.isUnionTypeNode(node)) return node.types.flatMap((it) => alternativesOf(it, api, seen))
  if (ts.isParenthesizedTypeNode(node)) return alternativesOf(node.type, api, seen)
  const alias = !positionOf(node) && api.declared(referenceOf(node)).find(ts.isTypeAliasDeclaration)
  if (!alias || alias.typeParameters || seen.includes(alias)) return [node]
  return alternativesOf(alias.type, api, [...seen, alias])
}

function membersOf(node, api) {
  const inherited = basesOf(node).flatMap((base) => api.declared(referenceOf(base)))
  const own = node.members.filter(isPublic)
  const isOwn = (member) => own.some((it) => nameOf(it) === nameOf(member))
  return [
    ...own,
    ...inherited.flatMap((it) => (it.members ? membersOf(it, api) : [])).filter((it) => !isOwn(it)),
  ]
}

/** Names what a program written against the `released` snapshot would miss in the `current` one. */
export function findBreaks(released: string, current: string) {
  const [before, after] = [parse(released), parse(current)]
  const open = []

  /** Whether `now` offers all that `old` did. A pair that is already being compared is a recursive type. */
  function keeps(old, now) {
    if (!old || !now) return old === now
    if (open.some(([a, b]) => a === old && b === now)) return true
    open.push([old, now])
    const kept = ts.isTypeNode(old) ? keepsType(old, now) : keepsDeclaration(old, now)
    open.pop()
    return kept
  }

  const keepsEach = (olds, nows) => olds.every((old) => nows.some((now) => keeps(old, now)))
  const keepsInOrder = (olds, nows) =>
    olds.length === nows.length && olds.every((old, index) => keeps(old, nows[index]))

  function keepsType(old, now) {
    if (referenceOf(old) && referenceOf(old) === referenceOf(now) && before.exports.has(referenceOf(old))) {
      // An exported type is compared once, under its own name.
      return keepsInOrder(old.typeArguments ?? [], now.typeArguments ?? [])
    }
    const nows = alternativesOf(now, after)
    return alternativesOf(old, before).every((one) =>
      nows.some((other) => (one === old && other === now ? keepsAlternative(old, now) : keeps(one, other))),
    )
  }

  function keepsAlternative(old, now) {
    if (now.kind === ts.SyntaxKind.UnknownKeyword) return true
    if (old.kind !== now.kind || old.operator !== now.operator) return false
    if (ts.isIntersectionTypeNode(old)) return keepsInOrder(old.types, now.types)
    if (!referenceOf(old)) return keepsDeclaration(old, now)
    if (positionOf(old) ?? positionOf(now)) return positionOf(old) === positionOf(now)
    if (!keepsInOrder(old.typeArguments ?? [], now.typeArguments ?? [])) return false
    const [olds, nows] = [before.declared(referenceOf(old)), after.declared(referenceOf(now))]
    return olds.length > 0 && nows.length > 0 ? keepsEach(olds, nows) : referenceOf(old) === referenceOf(now)
  }

  function keepsTypeParameters({ typeParameters: olds = [] }, { typeParameters: nows = [] }) {
    const keepsOne = (old, now) =>
      (!now.constraint || keeps(old.constraint, now.constraint)) &&
      (!old.default || keeps(old.default, now.default))
    return (
      olds.length <= nows.length &&
      nows.every((now, at) => (olds[at] ? keepsOne(olds[at], now) : now.default))
    )
  }

  function keepsSignature(old, now) {
    const keepsParameter = (was, is) => (!isOptional(was) || isOptional(is)) && keeps(was.type, is.type)
    const { parameters } = old
    return (
      parameters.length <= now.parameters.length &&
      now.parameters.every((it, at) =>
        parameters[at] ? keepsParameter(parameters[at], it) : isOptional(it),
      ) &&
      keeps(old.type, now.type) &&
      // A result that may now be absent is wider, but breaks its callers.
      (ts.isFunctionTypeNode(old) || absencesIn(now.type) <= absencesIn(old.type))
    )
  }

  function keepsDeclaration(old, now) {
    if (old.kind !== now.kind || !keepsTypeParameters(old, now)) return false
    if (old.members && !ts.isMappedTypeNode(old)) return brokenMembers(old, now).length === 0
    if (old.parameters) return keepsSignature(old, now)
    if (ts.isTypeAliasDeclaration(old) || ts.isPropertySignature(old) || ts.isPropertyDeclaration(old))
      return keeps(old.type, now.type)
    const [olds, nows] = [childrenOf(old), childrenOf(now)]
    return olds.length > 0 ? keepsInOrder(olds, nows) : old.getText() === now.getText()
  }

  function brokenMembers(old, now) {
    const [olds, nows] = [membersOf(old, before), membersOf(now, after)]
    const owner = old.name?.getText() ?? ''
    const keepsMember = (was, is) =>
      nameOf(was) === nameOf(is) &&
      (isOptional(was) === isOptional(is) || (isOptional(is) && owner.endsWith('Options'))) &&
      hasModifier(was, ts.ModifierFlags.Static) === hasModifier(is, ts.ModifierFlags.Static) &&
      keeps(was, is)
    const mayGrow = ts.isClassDeclaration(old) || MADE_BY_RXSTASH.has(owner)
    const isNewDemand = (is) => !mayGrow && !isOptional(is) && !olds.some((was) => nameOf(was) === nameOf(is))
    const outsideBases = basesOf(old).filter((base) => before.declared(referenceOf(base)).length === 0)
    return [
      ...olds.filter((was) => !nows.some((is) => keepsMember(was, is))).map(nameOf),
      ...nows.filter(isNewDemand).map(nameOf),
      ...(keepsEach(outsideBases, basesOf(now)) ? [] : ['extends']),
    ]
  }

  function breaksOf(name: string) {
    const [olds, nows] = [before.declared(name), after.declared(name)]
    const lostValue =
      olds.some(isValue) && !before.exports.get(name).typeOnly && after.exports.get(name)?.typeOnly
    if (!after.exports.has(name) || lostValue) return [name]
    // What a package passes on from another is declared, and compared, in that one's snapshot.
    if (keepsEach(olds, nows)) return []
    const members = olds[0].members && nows[0]?.members ? brokenMembers(olds[0], nows[0]) : []
    return members.length > 0 ? members.map((member) => `${name}.${member}`) : [name]
  }

  return [...new Set([...before.exports.keys()].flatMap(breaksOf))]
}

function absencesIn(type) {
  return type?.getText().match(/\b(undefined|null|unknown)\b/g)?.length ?? 0
}
