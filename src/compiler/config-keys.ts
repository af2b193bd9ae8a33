// The one list of config keys. Validation, defaults, path resolution and the published JSON Schema
// all come from it, and the type checker holds it to the `Settings` interface.
import type { ApiInfo } from '../shape/api-info.js'

/** The keys of shrpc.config.json. Paths are relative to that file's folder. */
export interface Settings {
  /** The folder, or the folders, where `.shr` files are looked for. Default: `src`. */
  source?: string | string[]
  /** The backend's folder for the copies and their index. Default: `share`. */
  share?: string
  /** `false` where another tool copies the files, flat, into `share`. Default: `true`. */
  copy?: boolean
  /** `false` leaves `.js` off imports within `share`, for Turbopack. Default: `true`. */
  extensions?: boolean
  /** A module whose exports are the project's codecs. Default: none. */
  codecs?: string
  /** Default: the `tsconfig.json` nearest to `source`, or to its first folder. */
  tsconfig?: string
  /** The backend's entry, for Vite's dev server to serve. Default: none. */
  backend?: string
  /** The baseline of `shrpc check`. Default: `shrpc.contract.json`. */
  contract?: string
  api?: ApiInfo
}

export interface ConfigKey {
  /** Completes "Make it …" in an error message. */
  expected: string
  accepts(value: unknown): boolean
  schema: object
  description?: string
  default?: unknown
  /** The value is resolved against the config file's folder. */
  isPath?: boolean
  /** The keys of an object value. */
  keys?: ConfigKeys
}

export type ConfigKeys = Record<string, ConfigKey>

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

const isServer = (value: unknown) => typeof (isObject(value) ? value.url : value) === 'string'

const text: ConfigKey = {
  expected: 'a string',
  accepts: (value) => typeof value === 'string',
  schema: { type: 'string' },
}

const flag: ConfigKey = {
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
  schema: { type: 'boolean' },
}

const path: ConfigKey = {
  expected: 'a path',
  accepts: (value) => typeof value === 'string' && value.trim() !== '',
  schema: { type: 'string', minLength: 1 },
  isPath: true,
}

const pathOrList: ConfigKey = {
  expected: 'a path, or a list of one or more paths',
  accepts: (value) =>
    Array.isArray(value) ? value.length > 0 && value.every(path.accepts) : path.accepts(value),
  schema: { anyOf: [path.schema, { type: 'array', items: path.schema, minItems: 1 }] },
  isPath: true,
}

const serverSchema = {
  type: 'object',
  required: ['url'],
  properties: { url: text.schema, description: text.schema },
}

const apiKeys = {
  title: text,
  version: text,
  description: text,
  servers: {
    expected: 'a list of URLs or of { "url" }',
    accepts: (value) => Array.isArray(value) && value.every(isServer),
    schema: { type: 'array', items: { anyOf: [text.schema, serverSchema] } },
  },
  securitySchemes: {
    expected: 'an object of security schemes',
    accepts: (value) => isObject(value) && Object.values(value).every(isObject),
    schema: { type: 'object', additionalProperties: { type: 'object' } },
    description: 'OpenAPI security schemes, by name.',
  },
  errorSchema: {
    expected: 'a JSON Schema object',
    accepts: isObject,
    schema: { type: 'object' },
    description: "The JSON Schema of the bodies that the backend's formatError returns.",
  },
} satisfies Record<keyof ApiInfo, ConfigKey>

export const configKeys: ConfigKeys = {
  $schema: text,
  source: {
    ...pathOrList,
    default: 'src',
    description: 'The folder, or the folders, where .shr files are looked for.',
  },
  share: {
    ...path,
    default: 'share',
    description: "The backend's folder for the copies and their index.",
  },
  copy: {
    ...flag,
    default: true,
    description: 'false where another tool copies the .shr files, flat, into the share folder.',
  },
  extensions: {
    ...flag,
    default: true,
    description: 'false leaves .js off imports within the share folder, for Turbopack.',
  },
  codecs: { ...path, description: "A module whose exports are the project's codecs." },
  tsconfig: {
    ...path,
    description:
      'The tsconfig to read aliases and types from. Default: the one nearest to the source folder.',
  },
  backend: { ...path, description: "The backend's entry, for Vite's dev server to serve." },
  contract: {
    ...path,
    default: 'shrpc.contract.json',
    description: 'The baseline that `shrpc check` compares with.',
  },
  api: {
    expected: 'an object',
    accepts: isObject,
    schema: objectSchema(apiKeys),
    description: 'What API documents say of the API as a whole.',
    default: {},
    keys: apiKeys,
  },
} satisfies Record<keyof Settings | '$schema', ConfigKey>

/** Returns the JSON Schema of shrpc.config.json, which the package ships for editors. */
export function configSchema(): object {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'shrpc.config.json',
    description: "Paths are relative to this file's folder.",
    ...objectSchema(configKeys),
  }
}

function objectSchema(keys: ConfigKeys): object {
  const properties = Object.entries(keys).map(([name, key]) => [
    name,
    { ...key.schema, default: key.default, description: key.description },
  ])
  return { type: 'object', additionalProperties: false, properties: Object.fromEntries(properties) }
}
