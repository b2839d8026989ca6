// Builds the site from the pages, and from the reference that each package's `docs` task has written.
import { Application, Converter, ReflectionKind } from 'typedoc'
import { listPages, readPage } from './tools/docs/pages.js'
import { readWorkspaces } from './scripts/workspaces.js'

// The site lists the pages in the order of the README's tables.
const contents = readPage('README.md').text.replace(/^(?!\|).*/gm, '')
const pages = listPages()
  .filter((page) => page !== 'README.md')
  .sort((a, b) => contents.indexOf(`(${a})`) - contents.indexOf(`(${b})`))

/** Lists the entry points side by side, where typedoc would nest each under its package. */
function liftModules(app) {
  const lift = (project) =>
    project.getChildrenByKind(ReflectionKind.Module).forEach((it) => project.mergeReflections(it, project))
  app.on(Application.EVENT_PROJECT_REVIVE, lift, 1000)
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
  entryPointStrategy: 'merge',
  entryPoints: readWorkspaces()
    .filter(({ entries }) => entries.length > 0)
    .map(({ folder }) => `packages/${folder}/.reports/reference.json`),
  readme: 'README.md',
  headings: { readme: false },
  projectDocuments: pages,
  plugin: [liftModules, namePages],
  validation: { notExported: false, invalidLink: true, invalidPath: true },
  treatWarningsAsErrors: true,
  out: 'site',
  logLevel: 'Warn',
}
