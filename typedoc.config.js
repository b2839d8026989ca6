import { Converter } from 'typedoc'
import { listPages, readPage } from './tools/docs/pages.js'
import { uncommented } from './tools/docs/uncommented.js'
import { readWorkspaces } from './scripts/workspaces.js'

const entries = readWorkspaces().flatMap(({ folder, manifest, entries }) =>
  entries.map(({ name, subpath }) => ({
    file: `packages/${folder}/src/${name}.ts`,
    specifier: manifest.name + subpath,
  })),
)

// The site lists the pages in the order of the README's tables.
const contents = readPage('README.md').text.replace(/^(?!\|).*/gm, '')
const pages = listPages()
  .filter((page) => page !== 'README.md')
  .sort((a, b) => contents.indexOf(`(${a})`) - contents.indexOf(`(${b})`))

/** Names each module as it is imported, where typedoc would name it for its file. */
function nameModules(app) {
  app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    const fileName = context.getSymbolFromReflection(reflection)?.valueDeclaration?.fileName
    reflection.name = entries.find(({ file }) => fileName?.endsWith(file))?.specifier ?? reflection.name
  })
}

/** Names each page for its heading, and files it under Guides or Packages. */
function namePages(app) {
  app.converter.on(Converter.EVENT_CREATE_DOCUMENT, (_, page) => {
    const heading = /^# (.+)/.exec(page.content[0].text)[1]
    page.name = heading.startsWith('@rxstash/')
      ? heading.replace('@rxstash', 'Packages')
      : `Guides/${heading}`
  })
}

export default {
  name: 'rxstash',
  entryPoints: entries.map(({ file }) => file),
  readme: 'README.md',
  headings: { readme: false },
  projectDocuments: pages,
  plugin: [nameModules, namePages],
  validation: { notDocumented: true, invalidLink: true, invalidPath: true },
  // Without this, only the root package, which has no source, would have to be documented.
  packagesRequiringDocumentation: readWorkspaces().map(({ manifest }) => manifest.name),
  intentionallyNotDocumented: uncommented,
  treatWarningsAsErrors: true,
  out: 'site',
  excludeInternal: true,
  skipErrorChecking: true,
  disableSources: true,
  logLevel: 'Warn',
}
