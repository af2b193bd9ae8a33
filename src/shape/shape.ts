/** The type model. TypeScript and JSON Schema are read into it, and every output is printed from it. */
export type Shape = Form & Annotations

export type Form =
  | { kind: 'unknown' | 'never' | 'undefined' | 'null' | 'boolean' | 'number' | 'bigint' }
  /** `template` is the source of an anchored regular expression, for a template literal type. */
  | { kind: 'string'; template?: string }
  | { kind: 'literal'; value: string | number | boolean | bigint }
  | { kind: 'date' | 'url' | 'bytes' | 'file' | 'blob' }
  | { kind: 'array' | 'set'; items: Shape }
  /** `[...items, ...rest[], ...trailing]` */
  | { kind: 'tuple'; items: TupleItem[]; rest?: Shape; trailing?: Shape[] }
  | { kind: 'map'; key: Shape; value: Shape }
  /** `open` keeps undeclared keys, as `unknown`: the constraint of a type parameter is open. */
  | { kind: 'object'; properties: Property[]; indexes?: IndexSignature[]; open?: boolean }
  | { kind: 'union'; members: Shape[] }
  /** Only read from documents. A TypeScript intersection is merged into one shape. */
  | { kind: 'intersection'; members: Shape[] }
  | { kind: 'ref'; name: string }
  /** An instance of a project's class, which travels as `wire` through the codec of that name. */
  | { kind: 'custom'; codec: string; wire: Shape }

export interface Annotations {
  /** On a `ref` or a union, each constraint applies to the members that it fits. */
  constraints?: Constraints
  docs?: Docs
  /** Marks a collection that was read from an intersection of several. Only `shrpc check` uses it. */
  merged?: true
}

export interface Property {
  name: string
  /** Carries the property's own constraints and docs. Lacks the `undefined` that `?` implies. */
  shape: Shape
  optional?: boolean
  /** `@secret`: no function may send this property. */
  secret?: true
}

export interface TupleItem {
  shape: Shape
  optional?: boolean
}

export interface IndexSignature {
  /** A string, with or without a template, or a number. */
  key: Shape
  value: Shape
}

/** The formats that are checked at run time. */
export const formats = [
  'email',
  'uuid',
  'uri',
  'date',
  'date-time',
  'time',
  'duration',
  'hostname',
  'ipv4',
  'ipv6',
  'byte',
  'int32',
  'int64',
] as const

export type Format = (typeof formats)[number]

/** Returns the kinds of shape on which a format is checked. */
export function formatKinds(format: Format): string[] {
  if (format === 'int32' || format === 'int64') return ['number', 'bigint', 'string']
  return format === 'date' ? ['string', 'date'] : ['string']
}

/** Formats of JSON Schema and OpenAPI that documents publish, and that nothing checks. */
export const documentedFormats: readonly string[] = [
  ...['password', 'binary', 'base64url', 'char', 'commonmark', 'html', 'media-range', 'regex'],
  ...['float', 'double', 'decimal', 'decimal128', 'int8', 'int16'],
  ...['uint8', 'uint16', 'uint32', 'uint64', 'http-date', 'date-time-local', 'time-local'],
  ...['idn-email', 'idn-hostname', 'iri', 'iri-reference', 'uri-reference', 'uri-template'],
  ...['json-pointer', 'relative-json-pointer'],
]

/** Rules that a value must meet. Each keyword has its JSON Schema meaning. */
export interface Constraints {
  minimum?: number
  maximum?: number
  exclusiveMinimum?: number
  exclusiveMaximum?: number
  multipleOf?: number
  integer?: boolean
  minLength?: number
  maxLength?: number
  pattern?: string
  format?: Format
  minItems?: number
  maxItems?: number
  uniqueItems?: boolean
  minProperties?: number
  maxProperties?: number
  /** Refuse undeclared keys in arguments, where they would be dropped. */
  strict?: boolean
  /** A file's size, in bytes. */
  maxSize?: number
  /** A file's media types and extensions, in lower case and joined by `, `. */
  accept?: string
  /** Not a rule: the texts of `@message`. */
  message?: Messages
}

/** By constraint. `template` is for a template literal type, and `default` for any fault of the value. */
export type Messages = Partial<Record<keyof Constraints | 'template' | 'default', string>>

/** For documents only. None of it changes what is accepted or sent. */
export interface Docs {
  title?: string
  description?: string
  /** One of `documentedFormats`. */
  format?: string
  default?: unknown
  examples?: unknown[]
  deprecated?: boolean
  readOnly?: boolean
  writeOnly?: boolean
  /** `@hidden`: leave this property out of documents. */
  hidden?: boolean
  /** `@schema { … }`: publish this JSON Schema in place of the printed one. */
  schema?: unknown
}

/** Named types, by the stable and unique names that `ref` uses. */
export type Definitions = Record<string, Shape>
