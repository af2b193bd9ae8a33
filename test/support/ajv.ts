import { Ajv } from 'ajv'
import { Ajv2019 } from 'ajv/dist/2019.js'
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'

/** Ajv's check for a schema, in the draft that it names. It throws on a keyword that Ajv lacks. */
export function ajvCheck(schema: any): (value: unknown) => boolean {
  const draft = `${schema.$schema}`
  const Class = draft.includes('draft-07') ? Ajv : draft.includes('2019') ? Ajv2019 : Ajv2020
  const ajv = new Class({
    strict: false,
    strictSchema: true,
    ownProperties: true,
    allowMatchingProperties: true,
  })
  addFormats(ajv)
  ajv.addKeyword('$anchor')
  return ajv.compile(schema)
}
