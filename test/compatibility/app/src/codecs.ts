import type { Codec } from 'shrpc'
import { Money } from './money.js'

export const money: Codec<Money, number> = {
  is: (value) => value instanceof Money,
  encode: (value) => value.cents,
  decode: (cents) => new Money(cents),
}
