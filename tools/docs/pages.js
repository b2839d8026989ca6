import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { readWorkspaces, root } from '../../scripts/workspaces.js'

/** The pages of the manual, as paths from the top of the repository. */
export function listPages() {
  const guides = readdirSync(join(root, 'docs')).filter((file) => file.endsWith('.md'))
  return [
    'README.md',
    'CONTRIBUTING.md',
    'SECURITY.md',
    'examples/browser-tasks/README.md',
    ...guides.map((file) => `docs/${file}`),
    ...readWorkspaces().map(({ folder }) => `packages/${folder}/README.md`),
  ]
}

/** Reads a page. */
export function readPage(path) {
  if (!existsSync(join(root, path))) throw new Error(`The manual lacks ${path}.`)
  return { path, text: readFileSync(join(root, path), 'utf8') }
}
