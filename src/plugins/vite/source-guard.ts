// Vite's dev server serves any file of the project. This middleware answers 403 for the backend's:
// the share folder and the entries always, and other backend files unless browser code imports them.
// A module that imports `shrpc/server-only` is never sent.
import { existsSync, statSync } from 'node:fs'
import type { IncomingMessage } from 'node:http'
import type { Connect, EnvironmentModuleNode, ViteDevServer } from 'vite'
import { sharedFile, type Config } from '../../compiler/index.js'
import { isInside } from '../../compiler/fs/paths.js'
import { importsMarker } from '../server-only/marker.js'
import { decode, filesAt, readUrl } from './request-paths.js'

export interface GuardContext {
  config: Config
  /** Resolves once the functions below are up to date for these files. */
  settled(files: string[]): Promise<void>
  isEntry(file: string): boolean
  isBackendModule(file: string): boolean
  isInBackendFolder(file: string): boolean
  /** Returns the modules that name a file by its path, as in `new URL(…, import.meta.url)`. */
  assetUsers(file: string): string[]
  /** The scripts that pages name in their HTML. */
  pageScripts: Set<string>
}

const refusalText =
  "shrpc keeps the backend's code from the browser: the share folder, any file that imports it, and modules that only they use.\n"

type Verdict = 'pass' | 'refuse' | { stub: string }

/** The query parameters that Vite itself adds to a module's URL. */
const plainQuery = /^((t=\d+|v=\w+|import)(&|$))*$/

/** Style sheets list the files that they scan as imports, and a test may import anything. */
const notBrowserCode = /\.(css|less|s[ac]ss|styl|pcss)($|\?)|[?&]type=style|\.(test|spec)\.\w+$/

/** A browser loads pages, styles, media and frameworks' components by URL, with no importer. */
const loadedByUrl = /\.(html|css|vue|svelte|[jt]sx|svg|png|jpe?g|gif|webp|avif|ico|woff2?)$/i

export function sourceGuard(
  server: ViteDevServer,
  context: GuardContext,
): Connect.NextHandleFunction {
  const { config } = context
  const { client } = server.environments

  const isAlwaysPrivate = (file: string) => isInside(config.share, file) || context.isEntry(file)
  const isBackendFile = (file: string) =>
    context.isBackendModule(file) || (context.isInBackendFolder(file) && !loadedByUrl.test(file))

  /** A module that imports the backend, such as a framework's API route, runs only on the server. */
  const importsBackend = ({ importedModules }: EnvironmentModuleNode) =>
    [...importedModules].some(({ file }) => file && isAlwaysPrivate(file))

  /**
   * Whether a chain of imports leads to the file from browser code. One importer is not enough,
   * because requesting a server-side file makes Vite add all that it imports to the browser's graph.
   */
  function isUsedInBrowser(file: string): boolean {
    const pending = new Set([file])
    for (const current of pending) {
      if (isAlwaysPrivate(current)) continue
      if (context.pageScripts.has(current)) return true
      for (const user of context.assetUsers(current)) pending.add(user)
      const modules = [...(client.moduleGraph.getModulesByFile(current) ?? [])]
      for (const importer of modules.flatMap((module) => [...module.importers])) {
        if (notBrowserCode.test(importer.url) || importsBackend(importer)) continue
        if (!importer.file) return true
        if (!isAlwaysPrivate(importer.file) && !isBackendFile(importer.file)) return true
        pending.add(importer.file)
      }
    }
    return false
  }

  function isPrivate(file: string): boolean {
    if (isAlwaysPrivate(file)) return true
    // The app may have routes of its own under the name of the backend's folder.
    return isBackendFile(file) && isFile(file) && !isUsedInBrowser(file)
  }

  const transform = (path: string) =>
    client.transformRequest(decode(path, decodeURI).replace(/^\/@id\//, ''))

  async function judge(request: IncomingMessage): Promise<Verdict> {
    const { path, query } = readUrl(request, server.config.base)
    if (path.endsWith('/') && !path.includes('.')) return 'pass'
    await context.settled([])
    const files = await filesAt(path, server)
    await context.settled(files)
    if (!files.some((file) => sharedFile.test(file))) {
      if (files.some(isPrivate)) return 'refuse'
      if (!files.some(isServerOnly)) return 'pass'
      // The transform fails with the import chain, which the page's overlay then shows.
      if (plainQuery.test(query) && isScript.test(path)) await transform(path)
      return 'refuse'
    }
    const isCopy = files.some((file) => isInside(config.share, file))
    if (isCopy || !plainQuery.test(query) || !sharedFile.test(path)) return 'refuse'
    // The stub is sent from here, because Vite sends the file itself for some methods and `Accept` headers.
    const stub = await transform(path)
    return stub ? { stub: stub.code } : 'refuse'
  }

  return (request, response, next) => {
    judge(request).then((verdict) => {
      if (verdict === 'pass') return next()
      const isRefused = verdict === 'refuse'
      response.writeHead(isRefused ? 403 : 200, {
        ...server.config.server.headers,
        'content-type': isRefused ? 'text/plain' : 'text/javascript',
        'cache-control': 'no-cache',
      })
      response.end(isRefused ? refusalText : verdict.stub)
    }, next)
  }
}

const isScript = /\.([cm]?[jt]s|[jt]sx)$/

function isServerOnly(file: string): boolean {
  if (!isScript.test(file) || file.includes('/node_modules/') || !isFile(file)) return false
  return importsMarker(file)
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile()
}
