import { Decimal } from '@prisma/client/runtime/index-browser'
import { Types } from 'mongoose'
import type { Codec } from 'shrpc'

export const decimal: Codec<Decimal, string> = {
  is: (value) => Decimal.isDecimal(value),
  encode: (value) => value.toString(),
  decode: (text) => new Decimal(text),
}

export const objectId: Codec<Types.ObjectId, string> = {
  is: (value) => value instanceof Types.ObjectId,
  encode: (value) => value.toString(),
  decode: (text) => new Types.ObjectId(text),
}
