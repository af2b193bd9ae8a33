import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'

// Leaves out the variables that the running `npm test` has set for its own folder.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_ENV$|VITEST)/.test(name),
  ),
)

/** An empty folder outside the checkout, which can import nothing until it installs it. */
export function createEmptyFolder() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'shrpc-fresh-')))
  return {
    root,
    write(files: Record<string, string>) {
      for (const [file, text] of Object.entries(files)) {
        mkdirSync(dirname(join(root, file)), { recursive: true })
        writeFileSync(join(root, file), text)
      }
    },
    /** Returns the standard output. A failure's message holds all the output. */
    async run(command: string, ...args: string[]) {
      const options = { cwd: root, env, maxBuffer: 2 ** 26 }
      const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
        throw new Error(`${error.message}\n${error.stdout}`, { cause: error })
      })
      return stdout
    },
    remove: () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }),
  }
}

/** Installs shrpc from `source`, runs `shrpc init`, and returns the result of a first call over a socket. */
export async function installAndCall(folder: ReturnType<typeof createEmptyFolder>, source: string) {
  folder.write({
    'package.json': '{ "type": "module" }',
    'src/page.ts': `import { $, configure } from 'shrpc'
      import hello from './hello.shr'
      export const run = (url: string) => (configure({ url }), $(hello)('world'))`,
    'try.ts': `import { createServer } from 'node:http'
      import { build } from 'esbuild'
      import shrpc from 'shrpc/esbuild'
      import { nodeHandler } from 'shrpc/node'
      await build({ entryPoints: ['src/page.ts'], outfile: 'page.js', bundle: true, format: 'esm', plugins: [shrpc()] })
      const { default: backend } = await import('./server/backend.js')
      const { run } = await import('./page.js')
      const server = createServer(nodeHandler(backend)).listen(0, '127.0.0.1', async () => {
        console.log(await run('http://127.0.0.1:' + server.address().port + '/api'))
        server.close()
      })`,
  })
  await folder.run(
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    source,
    'tsyringe',
    'tsx',
    'esbuild',
  )
  await folder.run('npx', '--no', 'shrpc', 'init')
  return (await folder.run('npx', '--no', 'tsx', 'try.ts')).trim().split('\n').at(-1)
}
