// What each keyword of JSON Schema becomes. `nodes` are schemas that all apply to one value.
import { formats, type Constraints, type Docs } from '../../shape.js'
import type { Node, Warn } from '../node.js'
import { base64Pattern as base64 } from '../print.js'

const words = (text: string) => text.split(' ')

/** The keywords that say something about each type of value. */
export const keywordsOf = {
  object: words('properties required additionalProperties patternProperties propertyNames'),
  array: words('items prefixItems additionalItems minItems maxItems uniqueItems'),
  string: words('minLength maxLength pattern contentEncoding'),
  number: words('minimum maximum exclusiveMinimum exclusiveMaximum multipleOf'),
}
keywordsOf.object.push('unevaluatedProperties')
keywordsOf.array.push('unevaluatedItems')

export const assertions = new Set([
  ...words('type enum const format not'),
  ...Object.values(keywordsOf).flat(),
])

export const understood = new Set([
  ...assertions,
  ...words('$ref allOf anyOf oneOf nullable discriminator $schema $id $anchor $defs definitions'),
  ...words('title description default example examples deprecated readOnly writeOnly'),
  // These say nothing about which values are allowed.
  ...words(
    '$comment $vocabulary $dynamicAnchor $recursiveAnchor contentMediaType externalDocs xml',
  ),
])

export const links = ['$ref', '$dynamicRef', '$recursiveRef']

export function warnOfUnkept(schema: Node, warn: Warn): void {
  for (const it of schema.entries()) {
    const isMisplaced = it.key === 'required' && typeof it.value === 'boolean'
    if (isMisplaced)
      warn(it, 'This is not kept: required lists names, on the object that has them.')
    if (understood.has(it.key) || it.key.startsWith('x-')) continue
    const effect = links.includes(it.key) ? 'is read as a plain $ref' : 'is not kept'
    warn(it, `The keyword ${it.key} ${effect}.`)
  }
}

/** The members named `key`, of those schemas that have one. */
export function all(nodes: Node[], key: string): Node[] {
  return nodes.filter((it) => it.has(key)).map((it) => it.at(key))
}

function numbers(nodes: Node[]): number[] {
  return nodes.map((it) =>
    Number.isFinite(it.value) ? (it.value as number) : it.fail('This must be a number.'),
  )
}

function tightest(found: Partial<Record<keyof Constraints, number[]>>): Constraints {
  const entries = Object.entries(found).filter(([, values]) => values.length > 0)
  return Object.fromEntries(
    entries.map(([key, values]) => [key, (/min/i.test(key) ? Math.max : Math.min)(...values)]),
  )
}

function sizes(nodes: Node[], ...keys: string[]): Constraints {
  for (const it of keys.flatMap((key) => all(nodes, key))) {
    if (!Number.isInteger(it.value) || (it.value as number) < 0)
      it.fail('This must be a whole number, 0 or more.')
  }
  return tightest(Object.fromEntries(keys.map((key) => [key, numbers(all(nodes, key))])))
}

/** A type carries one tag of each name, so only the first of several values is kept. */
function single(found: Node[], warn: Warn): Node | undefined {
  for (const it of found) {
    if (it.value !== found[0]!.value) warn(it, `A second ${it.key} for one value is not kept.`)
  }
  return found[0]
}

export function numberConstraints(nodes: Node[], isInteger: boolean, warn: Warn): Constraints {
  const side = (inclusive: string, exclusive: string) => {
    // In OpenAPI 3.0, the exclusive keyword is a switch on the inclusive one.
    const switched = nodes.filter((it) => it.at(exclusive).value === true)
    const plain = nodes.filter((it) => !switched.includes(it))
    const stated = all(nodes, exclusive).filter((it) => typeof it.value !== 'boolean')
    return {
      [inclusive]: numbers(all(plain, inclusive)),
      [exclusive]: numbers([...stated, ...all(switched, inclusive)]),
    }
  }
  const found = { ...side('minimum', 'exclusiveMinimum'), ...side('maximum', 'exclusiveMaximum') }
  for (const format of all(nodes, 'format')) {
    if (format.value === 'int32') {
      if (found.exclusiveMinimum!.length === 0) found.minimum!.push(-(2 ** 31))
      if (found.exclusiveMaximum!.length === 0) found.maximum!.push(2 ** 31 - 1)
    } else if (format.value === 'int64') {
      warn(format, 'An int64 is read as a number, which is exact only up to 2^53.')
    } else if (format.value !== 'float' && format.value !== 'double') {
      warn(format, `The format ${format.value} is not kept.`)
    }
  }
  const step = single(all(nodes, 'multipleOf'), warn)
  if (step && numbers([step])[0]! <= 0) step.fail('This must be greater than 0.')
  return {
    ...(isInteger && { integer: true }),
    ...tightest(found),
    ...(step && { multipleOf: step.value as number }),
  }
}

export function stringConstraints(nodes: Node[], warn: Warn): Constraints {
  const constraints = sizes(nodes, 'minLength', 'maxLength')
  const pattern = single(all(nodes, 'pattern'), warn)
  const source = pattern && (pattern.text ?? pattern.fail('This must be a string.'))
  if (source && toRegExp(pattern, source, warn)) constraints.pattern = forUnicode(source)
  for (const it of [single(all(nodes, 'format'), warn), ...all(nodes, 'contentEncoding')]) {
    if (!it || it.value === 'password') continue
    const format = formats.find((name) => name === it.value)
    const isBase64 = it.value === 'byte' || it.value === 'base64'
    if (format) constraints.format = format
    else if (isBase64 && (constraints.pattern ?? base64) === base64) constraints.pattern = base64
    else warn(it, `The ${it.key} ${it.value} is not kept.`)
  }
  return constraints
}

export function arrayConstraints(nodes: Node[]): Constraints {
  const isSet = all(nodes, 'uniqueItems').some((it) => it.value === true)
  return { ...sizes(nodes, 'minItems', 'maxItems'), ...(isSet && { uniqueItems: true }) }
}

/** Respells what other engines allow and the `u` flag does not: `\_`, `\@`, or the dash in `[\w-.]`. */
function forUnicode(source: string): string {
  const unescape = (escape: string) =>
    /^\\[ !"#%&',:;<=>@_`~-]$/.test(escape) ? escape[1]! : escape
  const isShorthand = (token = '') => /^\\[dsw]$/i.test(token)
  return source.replace(/\[(\^?)((?:\\.|[^\]\\])*)\]|\\./gs, (whole, not, inside?: string) => {
    if (inside === undefined) return unescape(whole)
    const tokens = (inside.match(/\\.|./gs) ?? []).map((it, at, list) => {
      if (it !== '-') return it === '\\-' ? it : unescape(it)
      const isBetween = at > 0 && at < list.length - 1
      return isBetween && (isShorthand(list[at - 1]) || isShorthand(list[at + 1])) ? '\\-' : it
    })
    return `[${not}${tokens.join('')}]`
  })
}

export function toRegExp(at: Node, source: string, warn: Warn): RegExp | undefined {
  try {
    return new RegExp(forUnicode(source), 'u')
  } catch {
    warn(at, 'This pattern is not kept: it is not a JavaScript regular expression with the u flag.')
    return undefined
  }
}

/** The first schema to say something wins. */
export function docsOf(nodes: Node[]): Docs | undefined {
  const docs: Record<string, unknown> = {}
  for (const node of nodes.toReversed()) {
    for (const key of ['title', 'description']) {
      if (node.at(key).text) docs[key] = node.at(key).text
    }
    for (const key of ['deprecated', 'readOnly', 'writeOnly']) {
      if (node.at(key).value === true) docs[key] = true
    }
    if (node.has('default')) docs.default = node.at('default').value
    if (node.has('example')) docs.examples = [node.at('example').value]
    if (Array.isArray(node.at('examples').value)) docs.examples = node.at('examples').value
  }
  return Object.keys(docs).length > 0 ? docs : undefined
}
