// The loader that `withShrpc` gives to Turbopack and webpack.
import { existsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { ownPackage } from '../../compiler/fs/own-package.js'
import { realPath, relativePath, slashed } from '../../compiler/fs/paths.js'
import { loadConfig, type Config, type ConfigOptions } from '../../compiler/index.js'
import { markEntry } from '../mark-entry.js'
import { loadStub } from '../shared-module.js'
import { isDevelopment, revisionFile } from './share-folder.js'

interface LoaderContext {
  resourcePath: string
  resourceQuery?: string
  target?: string
  getOptions(): ConfigOptions
  addDependency(file: string): void
  callback(error: null, code: string, map?: unknown): void
}

const envFiles = ['.env', '.env.local', '.env.development', '.env.development.local']

export default function nextLoader(this: LoaderContext, source: string, map?: unknown): void {
  const config = loadConfig(this.getOptions())
  if (existsSync(config.file)) this.addDependency(config.file)
  const file = realPath(slashed(this.resourcePath))
  if (file === config.backend) {
    return this.callback(null, markEntry(source, 'next', revisionOf(config, this)), map)
  }
  const isBrowser = this.target === 'web'
  const stub = loadStub(this.resourcePath + (this.resourceQuery ?? ''), config, { isBrowser })
  if (!stub) return this.callback(null, source, map)
  this.callback(null, stub.code + (config.backend ? importSetup(file) : ''), stub.map)
}

/** When the backend's code or environment last changed. A production build has one revision. */
function revisionOf(config: Config, loader: LoaderContext): number {
  if (!isDevelopment()) return 0
  const files = [revisionFile(config), ...envFiles.map((name) => `${config.root}/${name}`)]
  for (const file of files) loader.addDependency(file)
  return Math.max(...files.map((file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0))
}

/** Makes a server component that imports a stub load the backend too. Turbopack takes no absolute path. */
function importSetup(importer: string): string {
  const setup = `${ownPackage().folder}/dist/esm/adapters/next/setup.js`
  return `import ${JSON.stringify(`./${relativePath(dirname(importer), setup)}`)};\n`
}
