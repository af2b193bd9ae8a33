import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { dirname, posix } from 'node:path'
import { configName } from '../compiler/config.js'
import { loadConfig, readText } from '../compiler/index.js'
import { ownPackage } from '../compiler/fs/own-package.js'
import { absolute, relativePath } from '../compiler/fs/paths.js'
import { UsageError, type Invocation } from './command.js'
import { paint } from './terminal.js'

/** Each bundler that has a plugin, by its package, and where the plugin goes. */
const bundlers = [
  ['next', 'Add shrpc/loader to next.config: see node_modules/shrpc/docs/toolchains.md'],
  ['vite', pluginStep('vite', 'your Vite config')],
  ['@rspack/core', pluginStep('rspack', 'your Rspack config')],
  ['webpack', pluginStep('webpack', 'your webpack config')],
  ['rollup', pluginStep('rollup', 'your Rollup config')],
  ['esbuild', pluginStep('esbuild', "your esbuild script's options")],
] as const

function pluginStep(entry: string, where: string): string {
  return `Add the plugin to ${where}:\n  import shrpc from 'shrpc/${entry}'\n  plugins: [shrpc()]`
}

export async function run({ flags }: Invocation): Promise<void> {
  const packages = declaredPackages()
  const bundler = bundlers.find(([name]) => packages.includes(name))
  const isVite = bundler?.[0] === 'vite'

  const file = absolute((flags.config as string | undefined) ?? configName)
  const schema = { $schema: './node_modules/shrpc/dist/templates/config.schema.json' }
  const layout = {
    source: 'src',
    share: 'server/share',
    ...(isVite && { backend: 'server/backend.ts' }),
  }
  create(file, `${JSON.stringify({ ...schema, ...layout }, null, 2)}\n`)

  const config = loadConfig({ config: file })
  const backend = config.backend ?? absolute(config.share, '../backend.ts')
  const server = absolute(backend, '../main.ts')
  const hello = `${config.source}/hello.shr.ts`
  const importOf = (from: string, to: string) =>
    posix
      .relative(dirname(from), to)
      .replace(/^(?!\.\.\/)/, './')
      .replace(/\.ts$/, '.js')
  create(hello, template('hello.shr.ts'))
  create(
    backend,
    template('backend.ts', './share/index.js', importOf(backend, `${config.share}/index.ts`)),
  )
  if (server !== backend)
    create(server, template('main.ts', './backend.js', importOf(server, backend)))

  const shown = (path: string) => relativePath('.', path)
  const missing = ['shrpc', 'tsyringe', ...(config.backend ? [] : ['tsx'])].filter(
    (name) => !packages.includes(name),
  )
  const steps = [
    missing.length > 0 && `Install what is missing:\n  npm install ${missing.join(' ')}`,
    bundler?.[1] ?? 'Add the plugin for your bundler: see node_modules/shrpc/docs/toolchains.md',
    `Add the generated folder to .gitignore:\n  ${shown(config.share)}/`,
    `Call the function from a file in ${shown(config.source) || '.'}:\n  import { $ } from 'shrpc'\n` +
      "  import hello from './hello.shr'\n  console.log(await $(hello)('world'))",
    config.backend
      ? `Start Vite as usual: it serves the functions too. In production, run ${shown(server)}.`
      : `Start the backend, and proxy /api to it from your dev server:\n  npx shrpc build\n  npx tsx watch ${shown(server)}`,
  ].filter((step) => step !== false)
  console.log(`\n${paint('bold', 'Left to do:')}`)
  steps.forEach((step, index) => console.log(`${index + 1}. ${step.replaceAll('\n', '\n   ')}`))
}

function declaredPackages(): string[] {
  const text = readText('package.json')
  if (text === undefined) {
    throw new UsageError(
      "There is no package.json here. Run `shrpc init` in the frontend's folder.",
    )
  }
  try {
    const manifest = JSON.parse(text) as Record<string, object | undefined>
    return Object.keys({ ...manifest.dependencies, ...manifest.devDependencies })
  } catch (error) {
    throw new UsageError(`package.json is not valid JSON: ${(error as Error).message}`)
  }
}

/** A template's text, with the import `from` pointed at `to`. */
function template(name: string, from?: string, to?: string): string {
  const text = readText(`${ownPackage().folder}/dist/templates/${name}`)!
  if (from === to) return text
  return text.replace(`'${from}'`, () => `'${to!.replace(/['\\]/g, '\\$&')}'`)
}

function create(file: string, text: string): void {
  const shown = relativePath('.', file)
  if (existsSync(file)) return console.log(`${paint('dim', 'kept   ')} ${shown}`)
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, text, { flag: 'wx' })
  console.log(`${paint('green', 'created')} ${shown}`)
}
