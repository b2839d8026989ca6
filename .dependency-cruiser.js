// The rules on imports that `npm run lint` enforces. docs/architecture.md says what each layer holds.

/** The folders of core, lowest layer first. A folder imports only from itself and from lower layers. */
const CORE_LAYERS = [
  ['contracts', 'errors'],
  ['runtime'],
  ['keys', 'values'],
  ['record', 'events'],
  ['store'],
  ['options'],
  ['freshness', 'eviction'],
  ['entry'],
  ['loading'],
  ['cache'],
  ['operators', 'inspection'],
]

const inCore = (folders) => `^packages/core/src/(${folders.join('|')})/`

const layerRules = CORE_LAYERS.flatMap((layer, index) =>
  layer.map((folder) => ({
    name: 'no-upward-import',
    from: { path: inCore([folder]) },
    to: { path: '^packages/core/src/', pathNot: inCore([folder, ...CORE_LAYERS.slice(0, index).flat()]) },
  })),
)

export default {
  forbidden: [
    { name: 'no-cycle', from: {}, to: { circular: true } },
    ...layerRules,
    {
      name: 'no-folder-outside-the-layers',
      from: {},
      to: { path: inCore(['[^/]+']), pathNot: inCore(CORE_LAYERS.flat()) },
    },
    {
      name: 'no-import-past-an-entry-point',
      from: { path: '^packages/([^/]+)/' },
      to: { path: '^packages/', pathNot: '^packages/$1/', dependencyTypes: ['local'] },
    },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    includeOnly: '^packages/[^/]+/src/',
    // An import of types alone counts too: a reader has to follow it all the same.
    tsPreCompilationDeps: true,
  },
}
