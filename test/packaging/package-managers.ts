import { delimiter, join } from 'node:path'
import fs from 'fs-extra'
import { expect } from 'vitest'
import { readWorkspaces, root } from '../../scripts/workspaces.js'
import { run, succeed } from '../run.js'
import { tempDirectory } from '../support/directories.js'
import { serve } from '../support/serve.js'
import { firstSample } from './application.js'

export const npm = { name: 'npm', command: 'npm' }
export const pnpm = { name: 'pnpm', command: 'pnpm', from: 'pnpm@10.34.10' }
export const yarnClassic = { name: 'Yarn 1', command: 'yarn', from: 'yarn@1.22.22' }
export const yarnBerry = { name: 'Yarn 4', command: 'yarn', from: '@yarnpkg/cli-dist@4.18.1' }

/** Runs `npm run tarballs` into a directory, and lists the files. */
export async function packTarballs(directory) {
  await succeed(process.execPath, [join(root, 'tools/release/tarballs.js'), directory])
  return fs.readdirSync(directory).map((name) => join(directory, name))
}

/**
 * An empty application with a package manager. Its registry for `@rxstash/*` is a local server that has nothing,
 * and that lists what it is asked for.
 */
export async function createApplication(manager) {
  const [directory, tools] = [tempDirectory(), tempDirectory()]
  fs.writeJsonSync(join(directory, 'package.json'), { name: 'application', private: true })
  const scope = await serve(() => ({ status: 404, body: '{}' }))
  const registry = (await succeed('npm', ['config', 'get', 'registry'])).trim().replace(/\/$/, '')
  const env = {
    PATH: join(tools, 'node_modules/.bin') + delimiter + process.env.PATH,
    RXSTASH_DIR: tempDirectory(),
    'npm_config_@rxstash:registry': scope.url,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    ...(manager === yarnClassic && { YARN_REGISTRY: registry }),
  }
  if (manager.from) await succeed('npm', ['install', '--prefix', tools, manager.from], { env })
  if (manager === yarnBerry) {
    fs.writeJsonSync(join(directory, '.yarnrc.yml'), {
      enableTelemetry: false,
      npmRegistryServer: registry,
      npmScopes: { rxstash: { npmRegistryServer: scope.url } },
      unsafeHttpWhitelist: ['127.0.0.1'],
    })
  }
  const options = { cwd: directory, env }
  return {
    directory,
    scopeRequests: scope.requests,
    manage: (...args) => succeed(manager.command, args, options),
    tryToManage: (...args) => run(manager.command, args, options),
    /** Runs a program that must succeed. Yarn 4 has no `node_modules`, so Node needs its loader. */
    node(program) {
      fs.writeFileSync(join(directory, 'program.mjs'), program)
      return manager === yarnBerry
        ? succeed('yarn', ['node', 'program.mjs'], options)
        : succeed(process.execPath, ['program.mjs'], options)
    },
  }
}

/** Checks an application that imports each package as `prefix` and its folder. */
export async function expectToWork({ node, scopeRequests }, prefix) {
  const printed = await node(firstSample(prefix))
  expect(Date.parse(printed.trim())).not.toBeNaN()
  expect(await node(firstSample(prefix))).toBe(printed)

  // A dependency that a package does not declare fails here. `testing` needs Vitest.
  const specifiers = readWorkspaces()
    .filter(({ folder }) => folder !== 'testing')
    .flatMap(({ folder, entries }) => entries.map(({ subpath }) => prefix + folder + subpath))
  await node(`import { createRequire } from 'node:module'
    for (const specifier of ${JSON.stringify(specifiers)}) {
      await import(specifier)
      createRequire(import.meta.url)(specifier)
    }`)
  expect(scopeRequests).toEqual([])
}
