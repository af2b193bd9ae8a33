// Builds one value from query parameters or form fields. Text cannot say whether `1` is a number or
// `a=1` a list, so the declared type decides at each level. Nothing is validated here: what does not
// fit is passed on in a form that the decoder refuses, with its path.
//
// Each function gets the fields below one value, with the part of their names that is left: for
// `order.items[0].qty`, the list `items` sees `[0].qty`. A field with an empty name is the value itself.
import type { FieldType, ListFieldType, ObjectFieldType } from '../../../protocol/field-type.js'
import type { Decoding } from '../decoding.js'
import { inspectJson } from '../inspect-json.js'
import { checkParseCost } from '../body/json-body.js'
import { jsonSuffix, splitName, tooManyFields, type Field } from './field-names.js'
import { having, membersOf, propertyType, splitNameFor, type Members } from './field-types.js'
import {
  parseBoolean,
  readScalar,
  takesAnyString,
  takesBoolean,
  type EmptyFieldRules,
} from './read-scalar.js'

export interface FieldReading extends EmptyFieldRules {
  decoding: Decoding
}

export const notJson = Symbol('must be JSON')

export function asJson(value: string | File, decoding: Decoding): unknown {
  if (typeof value !== 'string') return value
  checkParseCost(value, decoding.limits)
  let parsed: unknown
  try {
    parsed = JSON.parse(value)
  } catch {
    return notJson
  }
  inspectJson(parsed, decoding.limits.depth, decoding.budget)
  return parsed
}

/** The decoder reports a symbol's description as the problem. */
const sentTwice = Symbol('was sent both as one value and as nested fields')
const fileNameOnly = Symbol('must be a file: send the form with enctype="multipart/form-data"')

export function addTo<Key, Item>(groups: Map<Key, Item[]>, key: Key, item: Item): void {
  const group = groups.get(key)
  if (group) group.push(item)
  else groups.set(key, [item])
}

const isIndex = (key: string) => /^\d{1,15}$/.test(key)
const isAppended = ([name]: Field) => name.startsWith('[]')
const isListKey = ([name]: Field) => /^\d{0,15}$/.test(splitName(name)[0])

export function readFields(fields: Field[], type: FieldType, reading: FieldReading): unknown {
  const members = membersOf(type)
  const [first] = fields
  if (!first || isSkippedSection(fields, members, reading)) return readMissing(members, reading)
  if (isUnusedFileList(fields, members, reading)) return undefined
  if (fields.length === 1) {
    const whole = readWholeJson(first, members, reading)
    if (whole !== undefined) return whole
  }
  return fields.every(([name]) => name === '')
    ? readValues(fields, members, reading)
    : readNested(fields, members, reading)
}

/** Whether a form left all of an optional object empty, such as a second address, required fields too. */
function isSkippedSection(fields: Field[], members: Members, { isForm }: FieldReading): boolean {
  const isOptional = members.includes('undefined') || members.includes('null')
  if (!isForm || !isOptional || fields.some(([, value]) => value !== '')) return false
  return having(members, 'properties').some(({ properties }) =>
    Object.values(properties).some((type) => !membersOf(type).includes('undefined')),
  )
}

/** Whether no file was chosen for an optional `File[]`. An empty list could mean "remove them all". */
function isUnusedFileList(fields: Field[], members: Members, { isForm }: FieldReading): boolean {
  if (!isForm || !members.includes('undefined')) return false
  const takesFiles = having(members, 'items').some(({ items }) => membersOf(items).includes('file'))
  return takesFiles && fields.every(([, value]) => value === '')
}

function readWholeJson([name, value]: Field, members: Members, { decoding }: FieldReading) {
  if (name === jsonSuffix) return asJson(value, decoding)
  if (name !== '' || typeof value !== 'string' || !/^\s*[[{]/.test(value)) return undefined
  const lists = having(members, 'items')
  if (takesAnyString([...members, ...lists.flatMap((list) => membersOf(list.items))])) {
    return undefined
  }
  const isOneItem = !value.trimStart().startsWith('[') && lists.length > 0
  if (isOneItem && having(members, 'properties').length === 0) return undefined
  const parsed = asJson(value, decoding)
  return parsed === notJson ? undefined : parsed
}

function readMissing(members: Members, reading: FieldReading, parents: unknown[] = []): unknown {
  if (!reading.isForm || members.includes('undefined')) return undefined
  if (members.includes('null')) return null
  if (takesBoolean(members)) return false
  if (having(members, 'items').some((list) => !list.tuple)) return []
  const [object] = having(members, 'properties')
  if (!object || members.length > 1 || parents.includes(object)) return undefined
  const entries = Object.entries(object.properties).map(([key, type]) => [
    key,
    readMissing(membersOf(type), reading, [...parents, object]),
  ])
  return toObject(entries as [string, unknown][])
}

/** `Object.fromEntries` defines its keys, so none of them can reach a prototype. */
const toObject = (entries: [string, unknown][]) =>
  Object.fromEntries(entries.filter(([, value]) => value !== undefined))

/** Reads fields that all have the value's own name. */
function readValues(fields: Field[], members: Members, reading: FieldReading): unknown {
  const values = fields.map(([, value]) => value)
  const [list] = having(members, 'items')
  const onlyText = values.length === 1 && typeof values[0] === 'string' ? values[0] : undefined
  if (onlyText !== undefined) {
    const scalar = readScalar(onlyText, members, reading)
    if (onlyText !== '' && members.includes('file') && !takesAnyString(members)) return fileNameOnly
    const isScalar = typeof scalar !== 'string' || takesAnyString(members)
    if (!list || (isScalar && scalar !== undefined)) return scalar
    return readList(splitAtCommas(onlyText, list, reading.decoding) ?? fields, list, reading)
  }
  if (values.length === 1 && (!list || members.includes('file'))) return values[0]
  if (list) return readList(fields, list, reading)
  // A hidden `false` beside a checkbox of the same name makes an unticked box send something.
  if (reading.isForm && takesBoolean(members) && values.length === 2) {
    const booleans = values.map((value) => parseBoolean(`${value}`))
    if (!booleans.includes(undefined)) return booleans.includes(true)
  }
  return values
}

/** Bounds the items of all such lists together, which `limits.parts` counts one list at a time. */
const stepsPerItem = 100

/** Reads `ids=1,2` as two items, unless an item may be a string that holds a comma. */
function splitAtCommas(text: string, list: ListFieldType, decoding: Decoding): Field[] | undefined {
  const items = membersOf(list.tuple?.length ? list.tuple : list.items)
  const isScalar = having(items, 'properties').length + having(items, 'items').length === 0
  if (!isScalar || takesAnyString(items)) return undefined
  if (having(items, 'literal').some(({ literal }) => literal === text)) return undefined
  const { limits, budget } = decoding
  const texts = text.split(',', limits.parts + 1)
  if (texts.length > limits.parts) throw tooManyFields(limits)
  budget.step(texts.length * stepsPerItem)
  return texts.map((item) => ['', item])
}

function readNested(fields: Field[], members: Members, reading: FieldReading): unknown {
  const [list] = having(members, 'items')
  const [map] = having(members, 'entry')
  const objects = having(members, 'properties')
  const hasListKeys = fields.every(isListKey)
  if (list && (hasListKeys || objects.length === 0)) return readList(fields, list, reading)
  if (fields.some(([name]) => name === '' || name === jsonSuffix)) return sentTwice
  if (objects.length > 0) {
    const object = chooseObject(fields, objects)
    const isKeyOfObject = ([name]: Field) => propertyType(object, splitName(name)[0])
    const fits =
      !hasListKeys || fields.some(isKeyOfObject) || (object.others && !fields.some(isAppended))
    if (fits) return readObject(fields, object, reading)
  }
  if (map) return readMap(fields, map.entry, reading)
  // The type says nothing, or does not fit.
  if (hasListKeys) return readList(fields, { items: 'unknown' }, reading)
  return readObject(fields, { properties: {} }, reading)
}

/**
 * Groups a list's fields by item. Indexes only give the order, so `[999999]` allocates nothing.
 * Without an index, as in `[][name]`, a name that repeats starts the next item.
 */
function groupItems(fields: Field[]): { indexed: Map<number, Field[]>; appended: Field[][] } {
  const indexed = new Map<number, Field[]>()
  const appended: Field[][] = []
  let namesInItem = new Set<string>()
  for (const [name, value] of fields) {
    const [key, rest] = splitName(name)
    if (isIndex(key)) {
      addTo(indexed, Number(key), [rest, value])
      continue
    }
    const inner = key === '' ? rest : name
    const isRepeat = namesInItem.has(inner) && !inner.includes('[]')
    if (appended.length === 0 || inner === '' || namesInItem.has('') || isRepeat) {
      appended.push([])
      namesInItem = new Set()
    }
    appended.at(-1)!.push([inner, value])
    namesInItem.add(inner)
  }
  return { indexed, appended }
}

function readList(fields: Field[], list: ListFieldType, reading: FieldReading): unknown[] {
  const { tuple = [] } = list
  const { indexed, appended } = groupItems(fields)
  // A tuple's items keep their positions, even after one that is missing.
  const lastPosition = tuple.findLastIndex((_type, index) => indexed.has(index))
  for (let index = 0; index < lastPosition; index++) {
    if (!indexed.has(index)) indexed.set(index, [])
  }
  const groups = [...[...indexed].sort(([a], [b]) => a - b).map(([, group]) => group), ...appended]
  const items = groups.map((group, index) => readFields(group, tuple[index] ?? list.items, reading))
  // An item is `undefined` only if its field is empty.
  return list.tuple ? items : items.filter((item) => item !== undefined)
}

function groupByKey(fields: Field[], object: ObjectFieldType): Map<string, Field[]> {
  const groups = new Map<string, Field[]>()
  for (const [name, value] of fields) {
    const [key, rest] = splitNameFor(object, name)
    addTo(groups, key, [rest, value])
  }
  return groups
}

/** Picks the member of a union whose tags match the fields, and that declares most of them. */
function chooseObject(fields: Field[], objects: ObjectFieldType[]): ObjectFieldType {
  if (objects.length === 1) return objects[0]!
  const misfitOf = (object: ObjectFieldType) => {
    let misfit = 0
    for (const [key, group] of groupByKey(fields, object)) {
      const type = propertyType(object, key) ?? object.others
      if (!type) misfit++
      else if (isWrongTag(group[0]![1], membersOf(type))) misfit += fields.length + 1
    }
    return misfit
  }
  const misfits = objects.map(misfitOf)
  return objects[misfits.indexOf(Math.min(...misfits))]!
}

function isWrongTag(value: string | File, members: Members): boolean {
  const literals: unknown[] = having(members, 'literal').map(({ literal }) => literal)
  if (typeof value !== 'string' || literals.length < members.length) return false
  return !literals.includes(readScalar(value, members))
}

/** Undeclared keys are kept, so that `@strict` and schemas see them. The decoder drops them otherwise. */
function readObject(fields: Field[], object: ObjectFieldType, reading: FieldReading): object {
  const groups = groupByKey(fields, object)
  for (const key of Object.keys(object.properties)) if (!groups.has(key)) groups.set(key, [])
  return toObject(
    [...groups].map(([key, group]) => {
      const type = propertyType(object, key) ?? object.others ?? 'unknown'
      return [key, readFields(group, type, reading)]
    }),
  )
}

/** Reads `sizes[s]=1` as the pairs that a `Map` travels as. */
function readMap(fields: Field[], [keys, values]: readonly FieldType[], reading: FieldReading) {
  return [...groupByKey(fields, { properties: {} })].map(([key, group]) => [
    readScalar(key, membersOf(keys!)),
    readFields(group, values!, reading),
  ])
}
