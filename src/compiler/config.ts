import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import type { ApiInfo } from '../shape/api-info.js'
import { suggestName } from '../shape/suggest-name.js'
import { configKeys, isObject, type ConfigKeys, type Settings } from './config-keys.js'
import { fail, type Place } from './diagnostics/build-error.js'
import { absolute, ancestors, isInside, realPath, relativePath } from './fs/paths.js'
import { positionAt, readText } from './fs/text-files.js'

export type { Settings }

export const configName = 'shrpc.config.json'

export interface ConfigOptions extends Settings {
  /** The project's folder. Default: the working directory. */
  root?: string
  /** The config file. Default: `shrpc.config.json` in `root` or above it, within its package. */
  config?: string
}

/** Settings with their defaults. Paths are absolute and use `/`. */
export interface Config extends Settings {
  root: string
  /** The config file, whether or not it exists. */
  file: string
  /** The first of `sources`. The share folder's layout and the default tsconfig follow it. */
  source: string
  sources: string[]
  share: string
  copy: boolean
  extensions: boolean
  contract: string
  api: ApiInfo
  /** Imports within `share` end in `.ts`, as Deno needs. A build sets this, from the backend's entry. */
  keepsTsEndings?: boolean
}

/** Reads shrpc.config.json, where there is one. `options` override it. */
export function loadConfig(options: ConfigOptions = {}): Config {
  const { root: start = '.', config: named, ...overrides } = options
  const file = named === undefined ? findConfig(absolute(start)) : absolute(start, named)
  const root = realPath(dirname(file))
  const saved = readSettings(file, named !== undefined)
  checkKeys(overrides, configKeys, 'option', () => ({ file: root }))

  const settings = resolveSettings({ ...saved }, overrides, root)
  const sources = [settings.source!].flat()
  const config = { root, file, ...settings, source: sources[0], sources } as Config
  checkFolders(config)
  return config
}

function checkFolders({ root, file, share, sources }: Config): void {
  if (sources.some((source) => isInside(share, source))) {
    fail(
      { file },
      '"share" is, or holds, the "source" folder, so originals would be taken for copies.',
      'Give "share" a folder of its own, such as "../backend/src/share".',
    )
  }
  for (const [index, inner] of sources.entries()) {
    const outer = sources.find((source, other) => other !== index && isInside(source, inner))
    if (outer === undefined) continue
    const [innerName, outerName] = [inner, outer].map((path) => relativePath(root, path) || '.')
    fail(
      { file },
      `"source" lists ${innerName}, which ${outerName} already covers, so its files would have two names.`,
      'Remove one of the two.',
    )
  }
}

/** Takes each key from the options, the file or its default, and makes paths absolute. */
function resolveSettings(
  saved: Record<string, unknown>,
  overrides: Record<string, unknown>,
  root: string,
): Settings {
  const settings: Record<string, unknown> = {}
  const resolve = (path: unknown): unknown =>
    Array.isArray(path) ? path.map(resolve) : realPath(absolute(root, path as string))
  for (const [name, key] of Object.entries(configKeys)) {
    const value = overrides[name] ?? saved[name] ?? key.default
    if (value === undefined || name === '$schema') continue
    settings[name] = key.isPath ? resolve(value) : value
  }
  return settings
}

function findConfig(start: string): string {
  for (const folder of ancestors(start)) {
    if (existsSync(absolute(folder, configName))) return absolute(folder, configName)
    if (existsSync(absolute(folder, 'package.json'))) break
  }
  return absolute(start, configName)
}

function readSettings(file: string, isRequired: boolean): Settings {
  const json = readText(file)
  if (json === undefined) {
    if (isRequired) fail({ file }, 'There is no such config file.', 'Run `shrpc init` to make one.')
    return {}
  }
  const example = 'Write plain JSON, such as { "source": "src", "share": "../backend/src/share" }.'
  let settings: unknown
  try {
    settings = JSON.parse(json)
  } catch (error) {
    const { message } = error as Error
    const offset = /at position (\d+)/.exec(message)?.[1]
    const position = offset === undefined ? {} : positionAt(json, Number(offset))
    fail({ file, ...position }, `The config is not valid JSON: ${message}`, example)
  }
  if (!isObject(settings)) fail({ file }, 'The config is not an object.', example)
  if (json.includes('\uFFFD')) {
    const position = positionAt(json, json.indexOf('\uFFFD'))
    fail({ file, ...position }, 'The config is not UTF-8.', 'Save it as UTF-8.')
  }
  checkKeys(settings, configKeys, 'key', (key) => {
    const offset = json.indexOf(JSON.stringify(key))
    return { file, ...(offset >= 0 && positionAt(json, offset)) }
  })
  return settings
}

function checkKeys(
  settings: object,
  known: ConfigKeys,
  noun: string,
  placeOf: (key: string) => Place,
  prefix = '',
): void {
  for (const [key, value] of Object.entries(settings)) {
    if (value === undefined) continue
    if (!Object.hasOwn(known, key)) {
      const meant = suggestName(key, Object.keys(known))
      fail(
        placeOf(key),
        `shrpc has no ${noun} "${prefix}${key}".`,
        meant ? `Did you mean "${prefix}${meant}"?` : `Use: ${Object.keys(known).join(', ')}.`,
      )
    }
    const { expected, accepts, keys } = known[key]!
    if (!accepts(value)) {
      const cause = `The ${noun} "${prefix}${key}" is ${JSON.stringify(value)}.`
      fail(placeOf(key), cause, `Make it ${expected}.`)
    }
    if (keys) checkKeys(value as object, keys, noun, placeOf, `${prefix}${key}.`)
  }
}
