// Finds the property names that only a package's own code can see, and that a build may therefore shorten.
import { ts } from './own-program.js'

/**
 * The properties that a package's code both declares and reads. A name is left out,
 * wherever it occurs, if a single use of it could be seen from outside:
 *
 * - an exported type leads to it;
 * - a type assertion leads to it, as with host objects and parsed JSON;
 * - the platform or a dependency declares it, or is handed it;
 * - it is also written as a string, and so may be looked up by one.
 */
export function internalNames({ checker, entries, files, isOwn }) {
  const read = new Set()
  const visible = new Set()
  const exposed = new Set()

  function exposeSymbol(symbol) {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
    target?.declarations?.filter(isOwn).forEach(expose)
  }

  /** Marks the names in a declaration's signature, and in each type that it mentions. */
  function expose(node) {
    if (exposed.has(node) || ts.isBlock(node) || isHidden(node)) return
    exposed.add(node)
    if (ts.isIdentifier(node)) {
      if (ts.isParameter(node.parent) && !ts.isParameterPropertyDeclaration(node.parent, node.parent.parent))
        return
      visible.add(node.text)
      exposeSymbol(checker.getSymbolAtLocation(node))
    }
    ts.forEachChild(node, expose)
  }

  function noteRead(name, symbol) {
    const declarations = symbol?.declarations ?? []
    if (declarations.length > 0 && declarations.every(isOwn)) read.add(name)
    else visible.add(name)
  }

  function noteArguments(call) {
    const { declaration } = checker.getResolvedSignature(call) ?? {}
    if (!declaration || isOwn(declaration)) return
    for (const [index, argument] of (call.arguments ?? []).entries()) {
      const parameter = declaration.parameters[index] ?? declaration.parameters.at(-1)
      const wanted = checker.getTypeAtLocation(parameter ?? argument)
      const takesAnything = wanted.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)
      const type = takesAnything ? checker.getTypeAtLocation(argument) : wanted
      for (const member of type.isUnion() ? type.types : [type]) {
        for (const { name } of member.getProperties()) visible.add(name)
      }
    }
  }

  function visit(node) {
    if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return
    if (ts.isStringLiteralLike(node)) visible.add(node.text)
    else if (ts.isAsExpression(node)) expose(node.type)
    else if (ts.isCallExpression(node) || ts.isNewExpression(node)) noteArguments(node)
    else if (ts.isPropertyAccessExpression(node) && ts.isIdentifier(node.name)) {
      noteRead(node.name.text, checker.getSymbolAtLocation(node.name))
    } else if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent) && !node.dotDotDotToken) {
      const { text } = node.propertyName ?? node.name
      if (text) noteRead(text, checker.getTypeAtLocation(node.parent).getProperty(text))
    }
    ts.forEachChild(node, visit)
  }

  entries
    .flatMap((entry) => checker.getExportsOfModule(checker.getSymbolAtLocation(entry)))
    .forEach(exposeSymbol)
  files.forEach(visit)
  return [...read].filter((name) => !visible.has(name)).sort()
}

function isHidden(node) {
  if (!ts.isClassElement(node)) return false
  return (
    (node.name && ts.isPrivateIdentifier(node.name)) ||
    ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private ||
    ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal')
  )
}
