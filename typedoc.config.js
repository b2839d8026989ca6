import { Converter } from 'typedoc'
import { readWorkspaces } from './scripts/workspaces.js'

const entries = readWorkspaces().flatMap(({ folder, manifest, entries }) =>
  entries.map(({ name, subpath }) => ({
    file: `packages/${folder}/src/${name}.ts`,
    specifier: manifest.name + subpath,
  })),
)

/** Names each module as it is imported, where typedoc would name it for its file. */
function nameModules(app) {
  app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    const fileName = context.getSymbolFromReflection(reflection)?.valueDeclaration?.fileName
    reflection.name = entries.find(({ file }) => fileName?.endsWith(file))?.specifier ?? reflection.name
  })
}

export default {
  name: 'rxstash',
  entryPoints: entries.map(({ file }) => file),
  plugin: [nameModules],
  out: 'site',
  excludeInternal: true,
  skipErrorChecking: true,
  disableSources: true,
  logLevel: 'Warn',
}
