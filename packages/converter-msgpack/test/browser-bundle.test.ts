import { fileURLToPath } from 'node:url'
import { runInNewContext } from 'node:vm'
import { build } from 'esbuild'
import { expect, test } from 'vitest'

const root = fileURLToPath(new URL('../../..', import.meta.url))

async function bundle(contents: string) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    tsconfig: `${root}tsconfig.json`,
    bundle: true,
    minify: true,
    platform: 'browser',
    write: false,
  })
  return outputFiles[0]?.text ?? ''
}

test.each([
  ['richJsonConverter', 'json'],
  ['msgpackConverter', 'msgpack'],
])('%s runs with nothing but the globals of a browser', async (name, folder) => {
  const code = await bundle(`
    import { ${name} as create } from '@rxstash/converter-${folder}'
    const value = { é: 'plain', long: 'é'.repeat(2 ** 20), rest: [new Date(1), Int16Array.of(-2), 'after'] }
    globalThis.back = create().decode(create().encode(create().decode(create().encode(value))))
  `)
  const page = { TextEncoder, TextDecoder, atob, btoa, back: undefined }
  runInNewContext(code, page)
  expect(JSON.stringify(page.back)).toBe(
    JSON.stringify({ é: 'plain', long: 'é'.repeat(2 ** 20), rest: [new Date(1), { 0: -2 }, 'after'] }),
  )
})

test('jsonConverter brings none of the rich converter with it', async () => {
  const code = await bundle(
    `import { jsonConverter } from '@rxstash/converter-json'; console.log(jsonConverter)`,
  )
  expect(code).toContain('application/json')
  expect(code).not.toMatch(/\$rxstash|NullObject|classes|base64/)
})
