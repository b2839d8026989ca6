import { ts } from './own-program.js'

/** Matches the names that {@link numberMembers} gives. */
export const NUMBERED = /member\d+/

/**
 * Renames the hidden members of each class to `member0`, `member1` and so on. A minifier gives each distinct
 * name a short one of its own, so this lets all classes share a few, which gzip far better than two hundred.
 *
 * A member is hidden if it is private, or if its name is `internal` and only classes declare it. No other type
 * can then reach it, so TypeScript finds every use.
 *
 * @returns The new text of each of the package's files, by its path.
 */
export function numberMembers({ service, checker, files }, internal) {
  const nodes = files.flatMap(descendants)
  const structural = new Set(nodes.filter(ts.isTypeElement).map(({ name }) => name?.text))
  const isHidden = ({ name, valueDeclaration }) =>
    ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.Private ||
    (internal.includes(name) && !structural.has(name))

  /** Inherited members come first, so that they have the same numbers as in their own class. */
  function hiddenMembers(type) {
    const inherited = (type.isClass() ? checker.getBaseTypes(type) : []).flatMap(hiddenMembers)
    const members = [
      ...inherited,
      ...type
        .getProperties()
        .filter(isHidden)
        .map((one) => one.valueDeclaration)
        .sort((a, b) => ts.isParameter(b) - ts.isParameter(a)),
    ]
    return [...new Set(members)]
  }

  const numbers = new Map(
    nodes
      .filter(ts.isClassDeclaration)
      .flatMap((node) =>
        hiddenMembers(checker.getTypeAtLocation(node)).map((member, number) => [member, number]),
      ),
  )
  const edits = [...numbers].flatMap(([{ name }, number]) =>
    service
      .findRenameLocations(name.getSourceFile().fileName, name.getStart(), false, false, {
        providePrefixAndSuffixTextForRename: true,
      })
      .map(({ fileName, textSpan, prefixText = '', suffixText = '' }) => ({
        fileName,
        ...textSpan,
        text: `${prefixText}member${number}${suffixText}`,
      })),
  )

  const texts = new Map(files.map(({ fileName, text }) => [fileName, text]))
  for (const { fileName, start, length, text } of edits.sort((a, b) => b.start - a.start)) {
    const old = texts.get(fileName)
    texts.set(fileName, old.slice(0, start) + text + old.slice(start + length))
  }
  return texts
}

function descendants(node) {
  const found = [node]
  ts.forEachChild(node, (child) => void found.push(...descendants(child)))
  return found
}
