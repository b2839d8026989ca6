// Typedoc's settings for the package whose `docs` script is running. typedoc.config.js merges the results into the
// site. Both run at the top of the repository, because the results hold paths from the working directory.
import { dirname, join } from 'node:path'
import { Converter } from 'typedoc'
import { readWorkspace } from '../../scripts/workspaces.js'
import { uncommented } from './uncommented.js'

const { directory, manifest, entries } = readWorkspace(dirname(process.env.npm_package_json))
const modules = entries.map(({ name, subpath }) => ({
  file: `src/${name}.ts`,
  specifier: manifest.name + subpath,
}))

/** Names each module as it is imported, where typedoc would name it for its file. */
function nameModules(app) {
  app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    const fileName = context.getSymbolFromReflection(reflection)?.valueDeclaration?.fileName
    reflection.name = modules.find(({ file }) => fileName?.endsWith(file))?.specifier ?? reflection.name
  })
}

export default {
  entryPoints: modules.map(({ file }) => join(directory, file)),
  tsconfig: join(directory, 'tsconfig.json'),
  json: join(directory, '.reports/reference.json'),
  alwaysCreateEntryPointModule: true,
  readme: 'none',
  plugin: [nameModules],
  // A link may lead to another package, so links are checked after the merge.
  validation: { notDocumented: true, notExported: false, invalidLink: false },
  intentionallyNotDocumented: uncommented.filter((name) =>
    modules.some(({ specifier }) => name.startsWith(`${specifier}.`)),
  ),
  treatWarningsAsErrors: true,
  excludeInternal: true,
  skipErrorChecking: true,
  disableSources: true,
  logLevel: 'Warn',
}
