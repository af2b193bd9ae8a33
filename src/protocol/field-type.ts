// What the backend needs to know of a parameter's type to read it from text: a path, a query or a
// form. It only decides what the text stands for. The parameter's decoder then checks that value.

/** `nonEmptyString` is a string whose rules reject `''`, and `text` any other value written as a string. */
export type ScalarFieldType =
  | 'string'
  | 'nonEmptyString'
  | 'text'
  | 'number'
  | 'boolean'
  | 'date'
  | 'file'
  | 'null'
  | 'undefined'
  | 'unknown'

export interface ListFieldType {
  /** The types of a tuple's first items. */
  tuple?: readonly FieldType[]
  items: FieldType
}

export interface ObjectFieldType {
  properties: Readonly<Record<string, FieldType>>
  /** The type of every other key. Set where those are kept, or refused. */
  others?: FieldType
}

export type SingleFieldType =
  | ScalarFieldType
  | { literal: string | number | boolean }
  | { entry: readonly [key: FieldType, value: FieldType] }
  | ListFieldType
  | ObjectFieldType

/** A list is a union. A function stands for a named type, which may refer to itself. */
export type FieldType = SingleFieldType | readonly FieldType[] | (() => FieldType)
