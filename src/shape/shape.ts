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
  /** Only documents give this. The checker merges a TypeScript intersection. */
  | { kind: 'intersection'; members: Shape[] }
  | { kind: 'ref'; name: string }
  /** An instance of a project's class, which travels as `wire` through the codec of that name. */
  | { kind: 'custom'; codec: string; wire: Shape }

export interface Annotations {
  /** On a `ref` or a union, each applies to those members that it fits, beside their own. */
  constraints?: Constraints
  docs?: Docs
}

export interface Property {
  name: string
  /** Carries the property's own constraints and docs. Lacks the `undefined` that `?` implies. */
  shape: Shape
  optional?: boolean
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

export const formats = ['email', 'uuid', 'uri', 'date', 'date-time', 'ipv4', 'ipv6'] as const

/** Each has JSON Schema's meaning. */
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
  format?: (typeof formats)[number]
  minItems?: number
  maxItems?: number
  uniqueItems?: boolean
  /** Refuse undeclared keys in arguments, where they would be dropped. */
  strict?: boolean
}

/** For documents only. None of it changes what is accepted or sent. */
export interface Docs {
  title?: string
  description?: string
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
