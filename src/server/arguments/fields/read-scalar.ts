// Reads one text as a number, a boolean or a date, as browsers and query libraries write those.
import { parseDay } from '../../../protocol/values/scalars.js'
import { having, type Members } from './field-types.js'

const decimal = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i

/** A ticked checkbox sends `on`, unless it has a value. Python writes `True`. */
export function parseBoolean(text: string): boolean | undefined {
  if (/^(true|on|yes|1)$/i.test(text)) return true
  return /^(false|off|no|0)$/i.test(text) ? false : undefined
}

const parseNumber = (text: string) =>
  decimal.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined

const literalsOf = (members: Members) => having(members, 'literal').map(({ literal }) => literal)

export const takesAnyString = (members: Members) =>
  members.includes('string') || members.includes('nonEmptyString') || members.includes('unknown')

export const takesBoolean = (members: Members) =>
  members.includes('boolean') || literalsOf(members).some((value) => typeof value === 'boolean')

export interface EmptyFieldRules {
  /** A form sends `''` for an input left empty, and nothing for an unticked checkbox. */
  isForm?: boolean
  /** A schema's rules are not in the type, so an empty optional field is left out, in case they reject `''`. */
  dropsOptionalStrings?: boolean
}

/** An empty field is `''` where the type accepts that. Otherwise it is `null` or, in a form, no value. */
function readEmpty(members: Members, { isForm, dropsOptionalStrings }: EmptyFieldRules): unknown {
  const takesEmpty =
    members.includes('string') || members.includes('unknown') || literalsOf(members).includes('')
  if (takesEmpty && !dropsOptionalStrings) return ''
  if (members.includes('null')) return null
  if (!isForm) return ''
  if (members.includes('undefined') || members.includes('unknown')) return undefined
  // A required string's own rules word the problem best.
  return takesEmpty || members.includes('nonEmptyString') ? '' : undefined
}

/** Returns the value that `text` stands for, or else `text`, for the decoder to accept or refuse. */
export function readScalar(text: string, members: Members, rules: EmptyFieldRules = {}): unknown {
  if (text === '') return readEmpty(members, rules)
  const literals = literalsOf(members)
  if (literals.includes(text) || members.includes('string') || members.includes('unknown')) {
    return text
  }
  const number = parseNumber(text)
  if (number !== undefined && (members.includes('number') || literals.includes(number))) {
    return number
  }
  const boolean = takesBoolean(members) ? parseBoolean(text) : undefined
  if (boolean !== undefined) return boolean
  if (text === 'null' && members.includes('null') && !takesAnyString(members)) return null
  // Midnight UTC, as a date input's own `valueAsDate` is.
  return (members.includes('date') && parseDay(text)) || text
}
