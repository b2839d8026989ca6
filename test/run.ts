import { execFile } from 'node:child_process'

/** Runs a program to its end, and resolves with its exit code and output whether or not it succeeds. */
export function run(command, args, { cwd = undefined, env = {} } = {}) {
  // npm passes its settings to scripts as variables, which would tie a nested npm to this checkout.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_/.test(name))
  const options = { cwd, env: { ...Object.fromEntries(inherited), ...env }, maxBuffer: 2 ** 26 }
  return new Promise((resolve) => {
    execFile(command, args, options, (error, stdout, stderr) => {
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr })
    })
  })
}

/** Runs a program that must succeed, and resolves with what it printed. */
export async function succeed(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options)
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${code}\n${stdout}${stderr}`)
  return stdout
}
