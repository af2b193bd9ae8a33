import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { vi } from 'vitest'
import { userEnvironment } from './recipes.js'

/** A Node process that a test can read and stop. Resolves once it has printed a loopback URL. */
export async function startServer(cwd: string, args: string[], node = process.execPath) {
  const child = spawn(node, args, { cwd, env: userEnvironment() })
  const exited = once(child, 'exit')
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
  const stop = async () => void (child.kill(), await exited)
  const address = /http:\/\/127\.0\.0\.1:\d+/
  try {
    await vi.waitUntil(() => address.test(output) || child.exitCode !== null, 100_000)
    if (!address.test(output)) throw new Error('The process has exited')
  } catch (error) {
    await stop()
    throw new Error(`The server did not start:\n${output}`, { cause: error })
  }
  return { origin: address.exec(output)![0], output: () => output, stop }
}

/** `vite dev`, as a user starts it. */
export const startVite = (cwd: string, bin = 'node_modules/vite/bin/vite.js') =>
  startServer(cwd, [bin, '--host', '127.0.0.1', '--port', '0'])

/** A config whose cache stays out of the shared node_modules. */
export const viteConfig = (more = '') => `
  import shrpc from 'shrpc/vite'
  export default { plugins: [shrpc()], cacheDir: '.cache', ${more} }`
