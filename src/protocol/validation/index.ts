// The helpers that generated code imports as `shrpc/codec`. They are not meant for use by hand.
export type { FieldType } from '../field-type.js'
export type { CheckedCodec, FunctionCodecs, Functions } from '../function-table.js'
export { inheritSchema } from '../schemas/registry.js'
export { append, flatten } from '../values/long-text.js'
export {
  copyDate,
  toBigint,
  toBytes,
  toCustom,
  toDate,
  toDay,
  toMap,
  toSet,
  toUrl,
} from './coerce.js'
export { copyArray, openObject, setProperty, toArray, toRecord } from './containers.js'
export type { Budget } from './budget.js'
export type { Context } from './context.js'
export { decoder, encodeNothing, encoder } from './entry.js'
export { broken, Failure, mismatch, note, reword, tooDeep, withMessage } from './failure.js'
export { formats } from './formats.js'
export { hasOwn, isCustom, isFile, isNumberKey, isRecord, own } from './objects.js'
export {
  printBytes,
  printDate,
  printDay,
  printString,
  printUnknown,
  printUrl,
  printWire,
} from './print.js'
export { countCharacters, countProperties, isAccepted, isMultipleOf, isWhole } from './rules.js'
export { anyOf, once } from './unions.js'
export { isUnique } from './unique-items.js'
export { checkUnknown } from './unknown.js'
