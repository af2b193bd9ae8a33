import type { IndexSignature, Property, Shape } from '../../shape.js'
import { all, toRegExp } from './keywords.js'
import { fingerprint, unionOf } from '../inspect.js'
import type { Node, Warn } from '../node.js'
import { numberKeyPattern } from '../print.js'

export interface Reading {
  /** The shape of a value that fits all of these schemas. */
  read(schemas: Node[]): Shape
  warn: Warn
}

export function readObject(nodes: Node[], { read, warn }: Reading): Shape {
  const required = new Set(nodes.flatMap(requiredOf))
  const declared = all(nodes, 'properties').flatMap((it) => it.entries().map(({ key }) => key))
  const listed = listedKeys(nodes, warn)
  const patterns = all(nodes, 'patternProperties')
    .flatMap((it) => it.entries())
    .map((schema) => ({ schema, test: toRegExp(schema, schema.key, warn) }))
  const unevaluated = all(nodes, 'unevaluatedProperties')

  const schemasOf = (name: string) => {
    const found = nodes.flatMap((node) => {
      const own = patterns
        .filter((it) => it.schema.parent!.parent === node && it.test?.test(name))
        .map((it) => it.schema)
      own.unshift(...all([node.at('properties')], name))
      return own.length > 0 ? own : all([node], 'additionalProperties')
    })
    return found.length > 0 ? found : unevaluated
  }

  const additional = all(nodes, 'additionalProperties')
  const rest = additional.length > 0 ? additional : unevaluated
  const other = read(rest)
  const isClosed = other.kind === 'never' || listed !== undefined
  const properties = [...new Set([...declared, ...required, ...(listed ?? [])])].map(
    (name): Property => ({
      name,
      shape: listed?.includes(name) === false ? { kind: 'never' } : read(schemasOf(name)),
      ...(!required.has(name) && { optional: true }),
    }),
  )

  const indexes: IndexSignature[] = []
  const loose: Shape[] = []
  for (const { schema } of listed ? [] : patterns) {
    const key = keyOf(schema.key)
    if (key) indexes.push({ key, value: read([schema]) })
    else {
      warn(schema, 'TypeScript cannot match keys by this pattern, so any key is allowed.')
      loose.push(read([schema]))
    }
  }
  // An object that declares nothing is a free-form one. Otherwise undeclared keys are dropped.
  const isFreeForm = declared.length === 0 && patterns.length === 0
  if (!isClosed && (rest.length > 0 || isFreeForm)) loose.push(other)
  if (loose.length > 0) indexes.push({ key: { kind: 'string' }, value: unionOf(loose) })

  const at = rest[0] ?? patterns[0]?.schema
  return {
    kind: 'object',
    properties,
    ...(indexes.length > 0 && {
      indexes: indexes.map((it) => widen(it, properties, indexes, (text) => warn(at!, text))),
    }),
    ...(isClosed && loose.length === 0 && { constraints: { strict: true } }),
  }
}

function requiredOf(node: Node): string[] {
  const list = node.at('required')
  return typeof list.value === 'boolean' ? [] : list.items().map((it) => `${it.value}`)
}

/** The only keys that `propertyNames` allows, where it lists them. */
function listedKeys(nodes: Node[], warn: Warn): string[] | undefined {
  let listed: string[] | undefined
  for (const names of all(nodes, 'propertyNames')) {
    if (typeof names.value === 'boolean') {
      if (!names.value) listed = []
      continue
    }
    for (const it of names.entries()) {
      if (it.key === 'enum' && !listed) listed = it.items().flatMap(({ text }) => text ?? [])
      else if (it.key !== 'type') warn(it, 'This rule for keys is not kept.')
    }
  }
  return listed
}

/** The key type for a pattern that TypeScript can say: any key, a number, a prefix or a suffix. */
function keyOf(pattern: string): Shape | undefined {
  if (pattern === numberKeyPattern) return { kind: 'number' }
  const any = String.raw`(?:\.\*|\[\\s\\S\]\*|\[\^\]\*)`
  const text = String.raw`((?:[\w:/@ -]|\\[./-])*)`
  const whole = pattern.replace(/^(?!\^)(\.\*)?/, '^.*').replace(/(\.\*)?(?<!\$)$/, '.*$')
  const [, prefix, suffix] = new RegExp(`^\\^${text}${any}+${text}\\$$`).exec(whole) ?? []
  if (!prefix && !suffix) return undefined
  return { kind: 'string', template: `^${prefix}[\\s\\S]*${suffix}$` }
}

/** In TypeScript, an index signature also covers each declared key that it matches. */
function widen(
  index: IndexSignature,
  properties: Property[],
  indexes: IndexSignature[],
  warn: (message: string) => void,
): IndexSignature {
  const pattern = index.key.kind === 'string' ? index.key.template : numberKeyPattern
  const covered = properties.filter((it) => new RegExp(pattern ?? '').test(it.name))
  const bare = (shape: Shape): Shape => ({ ...shape, docs: undefined })
  const narrower = pattern ? [] : indexes.map((it) => it.value)
  const own = unionOf([bare(index.value)])
  const value = unionOf([own, ...[...covered.map((it) => it.shape), ...narrower].map(bare)])
  if (fingerprint(value) !== fingerprint(own)) {
    warn('Other keys also accept the types of the declared ones, as TypeScript requires.')
  }
  const absent: Shape[] = covered.some((it) => it.optional) ? [{ kind: 'undefined' }] : []
  return { key: index.key, value: unionOf([value, ...absent]) }
}
