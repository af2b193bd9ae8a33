// Builds and starts the app in `app/`, with the released version of shrpc, this one, or a mix.
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build, type Plugin } from 'esbuild'
import shrpc from 'shrpc/esbuild'
import { startProgram } from '../support/program.js'
import { createProject } from '../support/project.js'

export const appFolder = join(import.meta.dirname, 'app')

/** A path in the folder of samples that the release wrote. `npm run record-release` rewrites them. */
export const released = (path = '') => join(import.meta.dirname, 'released', path)

export const importFile = (file: string) => import(/* @vite-ignore */ pathToFileURL(file).href)

/** Bundles `page.ts` for a browser, into `page.js`. */
export async function bundlePage(root: string, plugins: Plugin[] = []) {
  const outfile = join(root, 'page.js')
  await build({
    entryPoints: [join(root, 'page.ts')],
    outfile,
    absWorkingDir: root,
    bundle: true,
    minify: true,
    format: 'esm',
    plugins,
  })
  return outfile
}

/** Bundles `server.ts`, the share folder and shrpc into `server.js`. Other packages stay external. */
export async function bundleServer(root: string) {
  const outfile = join(root, 'server.js')
  const externalPackages: Plugin = {
    name: 'external-packages',
    setup: ({ onResolve }) =>
      onResolve({ filter: /^[\w@]/ }, ({ path, kind }) =>
        kind === 'entry-point' || /^shrpc(\/|$)/.test(path) ? null : { external: true },
      ),
  }
  await build({
    entryPoints: [join(root, 'server.ts')],
    outfile,
    absWorkingDir: root,
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    plugins: [externalPackages],
  })
  return outfile
}

/** Runs a bundled backend in its own process, because copies of shrpc in one process share state. */
export async function startBackend(file: string, env = {}) {
  const { match, stop } = await startProgram(process.execPath, [file], /Serving (\S+)\n/, env)
  return { url: match[1], stop }
}

/** A temporary copy of the app, which imports this version of shrpc. */
export function copyApp() {
  const project = createProject()
  cpSync(appFolder, project.root, { recursive: true })
  return project
}

/** The app as this version builds it. */
export async function buildCurrent() {
  const project = copyApp()
  const page = await bundlePage(project.root, [shrpc({ root: project.root })])
  return { project, page, server: await bundleServer(project.root) }
}

/** The app after an upgrade with no rebuild: the release's generated code on this version's runtime. */
export async function buildUpgraded() {
  const project = copyApp()
  cpSync(released('share'), project.path('share'), { recursive: true })
  cpSync(released('stubs'), project.path('src'), { recursive: true })
  return { project, page: await bundlePage(project.root), server: await bundleServer(project.root) }
}
