// Builds the page with Vite, and serves it beside a demo API. The code that uses rxstash is in page/.
//
//   npm run example:browser
import { fileURLToPath } from 'node:url'
import { build, type InlineConfig, preview } from 'vite'
import { demoApi } from './server/demo-api.js'

const config: InlineConfig = {
  root: fileURLToPath(new URL('..', import.meta.url)),
  logLevel: 'warn',
  plugins: [demoApi()],
  build: { outDir: 'dist/page' },
  // IndexedDB belongs to an origin, so moving to another port unasked would hide the stored tasks.
  preview: { host: '127.0.0.1', port: Number(process.env.PORT ?? 4173), strictPort: true },
}

try {
  await build(config)
  const { resolvedUrls } = await preview(config)
  console.log(`Open ${String(resolvedUrls?.local[0])} in two tabs. Ctrl+C stops the server.`)
} catch (error) {
  console.error(`The example did not start. ${String(error)}`)
  process.exitCode = 1
}
