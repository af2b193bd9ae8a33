export type Json = { readonly [key: string]: Json | undefined }

export const entriesOf = (value?: Json) => Object.entries(value ?? {}) as [string, Json][]
export const listOf = (value?: Json): Json[] => (Array.isArray(value) ? value : [])

/** What a local `$ref` points to, or else the value itself. */
export function follow(value: Json | undefined, document: Json): Json {
  if (typeof value?.$ref !== 'string') return value ?? {}
  const keys = `${value.$ref}`.split('/').slice(1)
  return keys.reduce((it: Json | undefined, key) => it?.[key], document) ?? {}
}

const rules = `format minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength
  maxLength pattern minItems maxItems uniqueItems default deprecated`.split(/\s+/)

/** A schema in the notation of types, which is shorter to read. Each named type is spelt out once. */
export function outline(root: Json, document: Json): string {
  const named = new Map<string, Json>()

  const print = (schema: Json): string => {
    if (schema.$ref) {
      const name = `${schema.$ref}`.split('/').at(-1)!
      named.set(name, follow(schema, document))
      return name
    }
    if (schema.anyOf ?? schema.oneOf)
      return listOf(schema.anyOf ?? schema.oneOf)
        .map(print)
        .join(' | ')
    if (schema.allOf) return listOf(schema.allOf).map(print).join(' & ')
    if ('const' in Object(schema)) return JSON.stringify(schema.const)
    if (schema.enum)
      return listOf(schema.enum)
        .map((it) => JSON.stringify(it))
        .join(' | ')
    const types = [schema.type ?? (schema.not ? 'never' : 'unknown')].flat().map(String)
    return types
      .map((it) => (it === 'object' ? object(schema) : it === 'array' ? array(schema) : it))
      .join(' | ')
  }

  const array = ({ items = {}, additionalItems }: Json) => {
    if (!Array.isArray(items)) return `Array<${print(items)}>`
    const rest = additionalItems ? [`...Array<${print(additionalItems)}>`] : []
    return `[${[...listOf(items).map(print), ...rest].join(', ')}]`
  }

  const object = (schema: Json) => {
    const required = listOf(schema.required).map(String)
    const others = entriesOf(schema.patternProperties).map(
      ([key, it]) => `[/${key}/]: ${noted(it)}`,
    )
    if (schema.additionalProperties) others.push(`[key]: ${noted(schema.additionalProperties)}`)
    const lines = entriesOf(schema.properties)
      .map(([key, it]) => `${key}${required.includes(key) ? '' : '?'}: ${noted(it)}`)
      .concat(others)
    return lines.length > 0 ? `{\n${lines.join('\n').replace(/^/gm, '  ')}\n}` : '{}'
  }

  const noted = (schema: Json) => {
    const notes = rules
      .filter((it) => schema[it] !== undefined)
      .map((it) => `${it} ${JSON.stringify(schema[it])}`)
    if (schema.description) notes.unshift(`${schema.description}`.replace(/\s+/g, ' '))
    return print(schema) + (notes.length > 0 ? `  // ${notes.join('; ')}` : '')
  }

  const parts = [noted(follow(root, document))]
  for (const [name, schema] of named) parts.push(`${name} = ${noted(schema)}`)
  return parts.join('\n\n')
}
