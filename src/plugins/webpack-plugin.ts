// One plugin for webpack and Rspack, written against the API that they share.
import { createRequire } from 'node:module'
import { normalize, resolve } from 'node:path'
import type { Compilation, Compiler, NormalModule } from 'webpack'
import { classify, createBuilder, loadConfig, sharedFile } from '../compiler/index.js'
import type { Alias, BuildResult, Config, ConfigOptions } from '../compiler/index.js'
import { refuseServerOnly } from './server-only/webpack.js'
import { buildErrorAt, rootedAt, warningsOf } from './shared-module.js'
import { replaceableCopy } from './single-instance.js'

export interface WebpackPlugin {
  /** Typed loosely, so that neither bundler's types are needed to use the other. */
  apply(compiler: object): void
}

export function webpackPlugin(options?: ConfigOptions): WebpackPlugin {
  return {
    apply: (compiler) =>
      apply(compiler as Compiler, rootedAt((compiler as Compiler).context, options)),
  }
}

function apply(compiler: Compiler, options: ConfigOptions): void {
  const config = loadConfig(options)
  const builder = createBuilder(config, { aliases: aliasesOf(compiler.options.resolve.alias) })
  const loader = createRequire(import.meta.url).resolve('./loader.js')
  // Last, so that a loader that checks types still sees the function's own.
  compiler.options.module.rules.push({
    test: sharedFile,
    enforce: 'post',
    use: [{ loader, options }],
  })
  refuseServerOnly(compiler, config.root)

  async function build(compilation: Compilation): Promise<void> {
    const { WebpackError } = compiler.webpack
    try {
      const warnings = warningsOf(await builder.build())
      compilation.warnings.push(...warnings.map((text) => new WebpackError(`[shrpc] ${text}`)))
    } catch (error) {
      compilation.errors.push(new WebpackError(`[shrpc] ${(error as Error).message}`))
    }
    const { files, folders } = builder.dependencies()
    compilation.fileDependencies.addAll(files.map(normalize))
    compilation.contextDependencies.addAll([...config.sources, ...folders].map(normalize))
  }
  let building: Promise<void> | undefined
  // With `copy: false` the index waits for the plugin that copies.
  if (config.copy) {
    // First, so that the share folder is written before any entry is resolved.
    compiler.hooks.make.tapPromise({ name: 'shrpc', stage: -100 }, async (compilation) => {
      if (compilation.compiler !== compiler) return
      building = build(compilation)
      await building
    })
  } else compiler.hooks.afterEmit.tapPromise({ name: 'shrpc', stage: 100 }, build)

  compiler.hooks.normalModuleFactory.tap('shrpc', (factory) => {
    factory.hooks.beforeResolve.tapPromise('shrpc', async (data) => {
      await building
      data.request = originalFor(data, builder.lastResult()) ?? data.request
    })
    // An import such as `!!raw-loader!./a.shr` switches every rule off.
    factory.hooks.afterResolve.tap('shrpc', ({ request, createData }) => {
      if (request.includes('!')) refuseBypass(request, createData as Partial<NormalModule>, config)
    })
  })
}

function refuseBypass(request: string, module: Partial<NormalModule>, config: Config): void {
  const found = classify(module.resource ?? '', config)
  if (found?.kind !== 'shared') return
  throw buildErrorAt(
    found.file,
    `The import "${request}" could send this file's source to the browser.`,
    'Import it without inline loaders, and call its functions with $.',
  )
}

/** Returns the original to load in place of a copy, where the backend imports that original too. */
function originalFor(
  { context, request }: { context: string; request: string },
  result: BuildResult | undefined,
): string | undefined {
  if (!request.startsWith('.')) return undefined
  const path = resolve(context, request)
  // An import of `a.js`, or of `a`, may stand for `a.ts`.
  const stem = path.replace(/\.m?js$/, '')
  for (const file of [path, `${stem}.ts`, `${stem}.tsx`, `${stem}.mts`]) {
    const module = replaceableCopy(file, result)
    if (module?.isImportedByBackend) return normalize(module.original)
  }
  return undefined
}

function aliasesOf(alias: Compiler['options']['resolve']['alias']): Alias[] {
  const entries = Array.isArray(alias)
    ? alias.map((entry) => [entry.onlyModule ? `${entry.name}$` : entry.name, entry.alias] as const)
    : Object.entries(alias || {})
  return entries.flatMap(([name, targets]) => {
    const [replacement] = [targets].flat()
    if (!replacement) return []
    if (!/\*|\$$/.test(name)) return { find: name, replacement }
    const pattern = name.replace(/\$$/, '').replace(/[\\^$.+?()[\]{}|]/g, '\\$&')
    return {
      find: new RegExp(`^${pattern.replace('*', '(.*)')}$`),
      replacement: replacement.replaceAll('$', '$$$$').replace('*', '$$1'),
    }
  })
}
