export interface SchemaCase {
  schema: any
  good: unknown[]
  bad: unknown[]
  /** Set where Ajv reads the schema differently, with the reason. */
  unlikeAjv?: string
}

export const draft07 = 'http://json-schema.org/draft-07/schema#'
export const draft2019 = 'https://json-schema.org/draft/2019-09/schema'
export const string = { type: 'string' }
export const number = { type: 'number' }
export const object = (properties: object, more = {}) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  ...more,
})
export const ref = (name: string) => ({ $ref: `#/$defs/${name}` })
