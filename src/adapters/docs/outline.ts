export type Json = { readonly [key: string]: Json | undefined }

export const entriesOf = (value?: Json) => Object.entries(value ?? {}) as [string, Json][]
export const listOf = (value?: Json): Json[] => (Array.isArray(value) ? value : [])

/** Returns what a local `$ref` points to, or the value itself if it is no reference. */
export function resolveRef(value: Json | undefined, document: Json): Json {
  if (typeof value?.$ref !== 'string') return value ?? {}
  const keys = `${value.$ref}`.split('/').slice(1)
  return keys.reduce((parent: Json | undefined, key) => parent?.[key], document) ?? {}
}

/** The JSON Schema keywords that are shown in a comment beside a type. */
const commentedKeywords = `format minimum maximum exclusiveMinimum exclusiveMaximum multipleOf
  minLength maxLength pattern minItems maxItems uniqueItems default deprecated`.split(/\s+/)

/** Prints a JSON Schema in TypeScript's notation, followed by each named type that it uses. */
export function outline(root: Json, document: Json): string {
  const namedTypes = new Map<string, Json>()

  function print(schema: Json): string {
    if (schema.$ref) {
      const name = `${schema.$ref}`.split('/').at(-1)!
      namedTypes.set(name, resolveRef(schema, document))
      return name
    }
    const members = schema.anyOf ?? schema.oneOf
    if (members) return listOf(members).map(print).join(' | ')
    if (schema.allOf) return listOf(schema.allOf).map(print).join(' & ')
    if ('const' in Object(schema)) return JSON.stringify(schema.const)
    if (schema.enum) {
      const literals = listOf(schema.enum).map((value) => JSON.stringify(value))
      return literals.join(' | ')
    }
    if (!schema.type) return schema.not ? 'never' : 'unknown'
    const types = [schema.type].flat().map((type) => printType(`${type}`, schema))
    return types.join(' | ')
  }

  function printType(type: string, schema: Json): string {
    if (type === 'object') return printObject(schema)
    return type === 'array' ? printArray(schema) : type
  }

  function printArray({ items = {}, additionalItems }: Json): string {
    if (!Array.isArray(items)) return `Array<${print(items)}>`
    const elements = listOf(items).map(print)
    if (additionalItems) elements.push(`...Array<${print(additionalItems)}>`)
    return `[${elements.join(', ')}]`
  }

  function printObject(schema: Json): string {
    const required = listOf(schema.required).map(String)
    const lines = entriesOf(schema.properties).map(
      ([key, value]) => `${key}${required.includes(key) ? '' : '?'}: ${printWithComment(value)}`,
    )
    for (const [pattern, value] of entriesOf(schema.patternProperties)) {
      lines.push(`[/${pattern}/]: ${printWithComment(value)}`)
    }
    if (schema.additionalProperties) {
      lines.push(`[key]: ${printWithComment(schema.additionalProperties)}`)
    }
    return lines.length > 0 ? `{\n${lines.join('\n').replace(/^/gm, '  ')}\n}` : '{}'
  }

  function printWithComment(schema: Json): string {
    const notes = commentedKeywords
      .filter((keyword) => schema[keyword] !== undefined)
      .map((keyword) => `${keyword} ${JSON.stringify(schema[keyword])}`)
    if (schema.description) notes.unshift(`${schema.description}`.replace(/\s+/g, ' '))
    return print(schema) + (notes.length > 0 ? `  // ${notes.join('; ')}` : '')
  }

  const parts = [printWithComment(resolveRef(root, document))]
  // Printing a named type may add more of them, which this loop then reaches.
  for (const [name, schema] of namedTypes) parts.push(`${name} = ${printWithComment(schema)}`)
  return parts.join('\n\n')
}
