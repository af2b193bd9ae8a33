// Covers many kinds of type, so that the generated codecs call most of `shrpc/codec`.
import type { Money } from './money.js'

export enum Size {
  Small = 's',
  Large = 'l',
}

interface Rich {
  at: Date
  big: bigint
  bytes: Uint8Array
  link: URL
  tags: Set<string>
  seen: Map<string, Date>
  ratio: number
  holes: (number | undefined)[]
  either: string | Date
  anything: unknown
  someObject: object
  byName: Record<string, bigint>
  byNumber: Record<number, string>
  pair: [string, Date?, ...number[]]
  size: Size
  note?: string | null
}

/** @strict */
interface Line {
  sku: `SKU-${number}`
  /** @integer @minimum 1 @maximum 9 */
  quantity: number
}

interface Order {
  /** @format email @maxLength 40 */
  email: string
  /** @format uuid */
  id?: string
  /** @format date-time */
  due?: string
  /** @pattern ^[A-Z]{2}$ */
  country: string
  /** @multipleOf 0.01 */
  tip: number
  /** @minItems 1 @uniqueItems */
  lines: Line[]
  payment: { type: 'card'; last4: string } | { type: 'cash' }
  contact: { phone: string } | { fax: string; since?: Date }
}

interface Tree {
  name: string
  children: Tree[]
}

export const rich = async (value: Rich) => value
export const order = async (value: Order) => value
export const flat = async (value: { bytes: Uint8Array; link: URL; valueOf?: string }) => value
export const price = async (value: Money | Date | 'free') => value
export const tree = async (value: Tree) => value
export const generic = async <T extends { id: number }>(value: T) => value
export const total = async (first: Money, ...rest: Money[]) =>
  rest.reduce((sum, next) => sum.plus(next), first)
