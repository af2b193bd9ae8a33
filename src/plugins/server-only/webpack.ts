import type { Compilation, Compiler, Module, NormalModule } from 'webpack'
import { browserMarker, importChain, serverOnlyError } from './marker.js'

const fileOf = (module: Module) => (module as Partial<NormalModule>).resource

/** Fails a compilation that resolves the marker for a browser, and keeps its output back. */
export function refuseServerOnly(compiler: Compiler, root: string): void {
  const failed = new WeakSet<Compilation>()
  compiler.hooks.thisCompilation.tap('shrpc', (compilation) => {
    compilation.hooks.finishModules.tap('shrpc', (modules) => {
      const importersOf = (module: Module) => {
        const issuer = compilation.moduleGraph.getIssuer(module)
        return issuer ? [issuer] : []
      }
      for (const module of modules) {
        if (!browserMarker.test(fileOf(module) ?? '')) continue
        const chain = importChain(module, importersOf).slice(0, -1)
        const files = chain.flatMap((importer) => fileOf(importer) ?? [])
        const { message } = serverOnlyError(files, root)
        // First, because the marker's own parse error says less.
        compilation.errors.unshift(new compiler.webpack.WebpackError(`[shrpc] ${message}`))
        failed.add(compilation)
      }
    })
  })
  // In development mode, a bundle is written and served in spite of errors.
  compiler.hooks.shouldEmit.tap('shrpc', (compilation) =>
    failed.has(compilation) ? false : undefined,
  )
}
