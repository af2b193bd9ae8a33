// Builds every server and client into .work, as for production.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import shrpc from 'shrpc/esbuild'
import { bench, inWork } from './paths.js'

function bundle(folder, options) {
  const files = readdirSync(join(bench, folder)).map((file) => join(bench, folder, file))
  return build({
    entryPoints: files,
    outdir: inWork(folder),
    absWorkingDir: bench,
    bundle: true,
    format: 'esm',
    target: 'node20',
    ...options,
  })
}

export async function compile() {
  // The plugin fills the share folder, which the servers import.
  await bundle('clients', { plugins: [shrpc({ root: bench })], external: ['shrpc'] })
  await bundle('servers', { platform: 'node', packages: 'external' })
}

/** Telefunc generates its validators only in a Vite build. */
export async function compileTelefunc() {
  const { telefunc } = await import('telefunc/vite')
  const vite = await import('vite')
  await vite.build({
    root: bench,
    configFile: false,
    logLevel: 'error',
    plugins: [telefunc()],
    build: {
      ssr: true,
      rollupOptions: { input: { telefunc: 'servers/telefunc.js' } },
      outDir: inWork('telefunc'),
    },
  })
}
