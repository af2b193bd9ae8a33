// The dev server hands out any file of the project to whoever asks. This keeps back the backend's.
import type { IncomingMessage } from 'node:http'
import { posix } from 'node:path'
import type { Connect, ViteDevServer } from 'vite'
import { sharedFile, type Config } from '../../compiler/index.js'
import { absolute, isInside, realPath, slashed } from '../../compiler/fs/paths.js'

export interface Secrets {
  config: Config
  /** Resolves once the answers of `isBackendModule` are current. */
  settled(): Promise<void>
  isBackendModule(file: string): boolean
  /** The scripts that pages name in their HTML. */
  pageScripts: Set<string>
}

/** What Vite itself adds to a module's URL. */
const plainQuery = /^((t=\d+|v=\w+|import)(&|$))*$/

/** Style sheets list the files that they scan as imports, and a test may import anything. */
const notBrowserCode = /\.(css|less|s[ac]ss|styl|pcss)($|\?)|[?&]type=style|\.(test|spec)\.\w+$/

export function sourceGuard(server: ViteDevServer, secrets: Secrets): Connect.NextHandleFunction {
  const { config } = secrets
  const { client } = server.environments
  const { root, base } = server.config

  function readUrl({ url = '/' }: IncomingMessage) {
    const [, path = '', query = ''] = /^([^?#]*)\??([^#]*)/s.exec(url)!
    return { path: path.startsWith(base) ? path.slice(base.length - 1) : path, query }
  }

  /** Every file that Vite's module server or its file server might take the path for. */
  async function filesAt(path: string): Promise<string[]> {
    const parsed = URL.parse(path, 'http://localhost')?.pathname ?? path
    const spellings = [path, parsed].flatMap((spelling) => [
      decode(spelling, decodeURI),
      decode(spelling),
    ])
    const files = new Set<string>()
    for (const spelling of new Set(spellings)) {
      const id = slashed(spelling)
        .replace(/[?#].*|\.map$/s, '')
        .replace(/^\/@id\//, '')
      const resolved = await client.pluginContainer.resolveId(id).catch(() => null)
      const onDisk = id.replace(/^\/@fs\/+(?=[a-z]:)|^\/@fs(?=\/)/i, '')
      const paths = [posix.join(root, id), onDisk, resolved?.id.replace(/\?.*/s, '')]
      for (const candidate of paths)
        if (candidate && !candidate.includes('\0')) files.add(realPath(absolute(root, candidate)))
    }
    return [...files]
  }

  function isUsedInBrowser(file: string): boolean {
    const modules = [...(client.moduleGraph.getModulesByFile(file) ?? [])]
    const importers = modules.flatMap((module) => [...module.importers])
    return (
      secrets.pageScripts.has(file) ||
      importers.some((importer) => !notBrowserCode.test(importer.url))
    )
  }

  const isKeptBack = (file: string) =>
    isInside(config.share, file) || (secrets.isBackendModule(file) && !isUsedInBrowser(file))

  /** The text to answer with, `false` to refuse, or `undefined` to leave the request to Vite. */
  async function judge(request: IncomingMessage): Promise<string | false | undefined> {
    const { path, query } = readUrl(request)
    if (path.endsWith('/') && !path.includes('.')) return undefined
    await secrets.settled()
    const files = await filesAt(path)
    if (!files.some((file) => sharedFile.test(file)))
      return files.some(isKeptBack) ? false : undefined
    const isCopy = files.some((file) => isInside(config.share, file))
    if (isCopy || !plainQuery.test(query) || !sharedFile.test(path)) return false
    // Answered here, because Vite sends the file itself for some methods and `Accept` headers.
    const id = decode(path, decodeURI).replace(/^\/@id\//, '')
    return (await client.transformRequest(id))?.code ?? false
  }

  return (request, response, next) => {
    judge(request).then((answer) => {
      if (answer === undefined) return next()
      response.writeHead(answer === false ? 403 : 200, {
        ...server.config.server.headers,
        'content-type': answer === false ? 'text/plain' : 'text/javascript',
        'cache-control': 'no-cache',
      })
      response.end(answer || "shrpc keeps the backend's code from the browser.\n")
    }, next)
  }
}

function decode(text: string, decoder = decodeURIComponent): string {
  try {
    return decoder(text)
  } catch {
    return text
  }
}
