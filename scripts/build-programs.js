import { build } from 'tsdown'

/** Builds programs of this repository, which run on the built packages, from a folder's `src` into its `dist`. */
export async function buildPrograms(directory, entry) {
  await build({
    config: false,
    cwd: directory,
    entry,
    deps: { neverBundle: [/^@rxstash\//], skipNodeModulesBundle: true },
    fixedExtension: false,
    dts: false,
    logLevel: 'warn',
  })
}
