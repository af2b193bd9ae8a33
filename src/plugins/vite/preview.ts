// `vite preview` serves only the built page. This puts the backend under /api beside it, by passing
// those requests to a dev server that has no port of its own.
import type { Plugin, PreviewServer, ViteDevServer } from 'vite'
import type { Config } from '../../compiler/index.js'

const apiPath = /^\/api(?=$|[/?])/

export function previewPlugin(config: () => Config): Plugin {
  return {
    name: 'shrpc:preview',
    async configurePreviewServer(preview) {
      if (!config().backend || servesApiItself(preview)) return
      const backendServer = await createBackendServer(preview)
      preview.middlewares.use((request, response, next) => {
        if (apiPath.test(request.url!)) backendServer.middlewares(request, response, next)
        else next()
      })
      preview.httpServer.once('close', () => void backendServer.close())
    },
  }
}

/** A framework previews its own server, and a proxy for /api leads to a backend that runs elsewhere. */
function servesApiItself({ config }: PreviewServer): boolean {
  const proxied = Object.keys(config.preview.proxy ?? {})
  const coversApi = (key: string) =>
    key.startsWith('^') ? new RegExp(key).test('/api/name') : '/api/'.startsWith(key)
  return config.appType === 'custom' || proxied.some(coversApi)
}

async function createBackendServer({ config, httpServer }: PreviewServer): Promise<ViteDevServer> {
  const { createServer } = await import('vite')
  const { inlineConfig, mode, preview } = config
  const takeChannels: Plugin = {
    name: 'shrpc:preview-channels',
    enforce: 'pre',
    configureServer: { order: 'pre', handler: (server) => void (server.httpServer = httpServer) },
    // Nothing is prepared for a browser, and a running `vite dev` keeps its cache of packages.
    configResolved(resolved) {
      for (const options of [resolved.optimizeDeps, resolved.environments?.client?.optimizeDeps]) {
        if (options) Object.assign(options, { noDiscovery: true, include: [] })
      }
    },
  }
  return createServer({
    ...inlineConfig,
    mode,
    plugins: [takeChannels, ...(inlineConfig.plugins ?? [])],
    server: {
      middlewareMode: true,
      hmr: false,
      ws: false,
      allowedHosts: preview.allowedHosts,
      cors: preview.cors,
    },
  })
}
