import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { fail, type Place } from './diagnostics/build-error.js'
import { suggestName } from './diagnostics/suggestion.js'
import { absolute, ancestors, isInside, realPath } from './fs/paths.js'
import { positionAt, readText } from './fs/text-files.js'

export const configName = 'shrpc.config.json'

/** What API documents say of the API as a whole. */
export interface ApiInfo {
  title?: string
  version?: string
  description?: string
  servers?: (string | { url: string; description?: string })[]
  securitySchemes?: Record<string, Record<string, unknown>>
}

/** The keys of shrpc.config.json. Paths are relative to that file's folder. */
export interface Settings {
  /** Where `.shr` files are looked for. Default: `src`. */
  source?: string
  /** The backend's folder for the copies and their index. Default: `share`. */
  share?: string
  /** `false` where another tool copies the files, flat, into `share`. Default: `true`. */
  copy?: boolean
  /** `false` leaves `.js` off imports within `share`, for Turbopack. Default: `true`. */
  extensions?: boolean
  /** A module whose exports are the project's codecs. Default: none. */
  codecs?: string
  /** Default: the `tsconfig.json` nearest to `source`. */
  tsconfig?: string
  /** The backend's entry, for Vite's dev server to serve. Default: none. */
  backend?: string
  /** The baseline of `shrpc check`. Default: `shrpc.contract.json`. */
  contract?: string
  api?: ApiInfo
}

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
  source: string
  share: string
  copy: boolean
  extensions: boolean
  contract: string
  api: ApiInfo
}

type Rule = [expected: string, fits: (value: unknown) => boolean, inner?: Rules]
type Rules = Record<string, Rule>

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)
const isServer = (value: unknown) => typeof (isObject(value) ? value.url : value) === 'string'
const text: Rule = ['a string', (value) => typeof value === 'string']
const flag: Rule = ['true or false', (value) => typeof value === 'boolean']
const path: Rule = ['a path', (value) => typeof value === 'string' && value.trim() !== '']

const rules: Rules = {
  $schema: text,
  source: path,
  share: path,
  copy: flag,
  extensions: flag,
  codecs: path,
  tsconfig: path,
  backend: path,
  contract: path,
  api: [
    'an object',
    isObject,
    {
      title: text,
      version: text,
      description: text,
      servers: [
        'a list of URLs or of { "url" }',
        (value) => Array.isArray(value) && value.every(isServer),
      ],
      securitySchemes: [
        'an object of security schemes',
        (value) => isObject(value) && Object.values(value).every(isObject),
      ],
    },
  ],
}

/** Reads shrpc.config.json, where there is one. `options` override it. */
export function loadConfig(options: ConfigOptions = {}): Config {
  const { root: start = '.', config: named, ...overrides } = options
  const file = named === undefined ? findConfig(absolute(start)) : absolute(start, named)
  const root = realPath(dirname(file))
  const saved = readSettings(file, named !== undefined)
  check(overrides, rules, 'option', () => ({ file: root }))

  const given = Object.entries(overrides).filter(([, value]) => value !== undefined)
  const settings: Settings = { ...saved, ...Object.fromEntries(given) }
  const locate = (path: string) => realPath(absolute(root, path))
  const config: Config = {
    root,
    file,
    source: locate(settings.source ?? 'src'),
    share: locate(settings.share ?? 'share'),
    copy: settings.copy ?? true,
    extensions: settings.extensions ?? true,
    codecs: settings.codecs && locate(settings.codecs),
    tsconfig: settings.tsconfig && locate(settings.tsconfig),
    backend: settings.backend && locate(settings.backend),
    contract: locate(settings.contract ?? 'shrpc.contract.json'),
    api: settings.api ?? {},
  }
  if (isInside(config.share, config.source)) {
    fail(
      { file },
      '"share" is, or holds, the "source" folder, so originals would be taken for copies.',
      'Give "share" a folder of its own, such as "../backend/src/share".',
    )
  }
  return config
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
  check(settings, rules, 'key', (key) => {
    const offset = json.indexOf(JSON.stringify(key))
    return { file, ...(offset >= 0 && positionAt(json, offset)) }
  })
  return settings
}

function check(
  settings: object,
  known: Rules,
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
    const [expected, fits, inner] = known[key]!
    if (!fits(value)) {
      const cause = `The ${noun} "${prefix}${key}" is ${JSON.stringify(value)}.`
      fail(placeOf(key), cause, `Make it ${expected}.`)
    }
    if (inner) check(value as object, inner, noun, placeOf, `${prefix}${key}.`)
  }
}
