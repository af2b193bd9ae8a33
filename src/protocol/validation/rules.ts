import type { Context } from './context.js'
import { tagOf } from './objects.js'

/** JSON Schema counts code points, so an emoji is one character. */
export function countCharacters(text: string): number {
  let count = 0
  for (let index = 0; index < text.length; count++)
    index += text.codePointAt(index)! > 0xffff ? 2 : 1
  return count
}

/** Compares the decimal numbers that were written: in binary, 0.07 is no multiple of 0.01. */
export function isMultipleOf(value: number | bigint, step: number): boolean {
  if (typeof value === 'number') {
    if (Number.isSafeInteger(value) && Number.isSafeInteger(step)) return value % step === 0
    if (!Number.isFinite(value)) return false
  }
  const [digits, exponent] = toDecimal(value)
  const [stepDigits, stepExponent] = toDecimal(step)
  const scale = 10n ** BigInt(Math.abs(exponent - stepExponent))
  return (
    (exponent > stepExponent ? (digits * scale) % stepDigits : digits % (stepDigits * scale)) === 0n
  )
}

function toDecimal(value: number | bigint): [digits: bigint, exponent: number] {
  if (typeof value === 'bigint') return [value, 0]
  const [mantissa = '', exponent = '0'] = String(value).split('e')
  const [whole = '', fraction = ''] = mantissa.split('.')
  return [BigInt(whole + fraction), Number(exponent) - fraction.length]
}

/** Compares by content, whatever the order of keys, without comparing every pair. */
export function isUnique(items: unknown[], codecs?: Context['codecs']): boolean {
  const ids = new Map<unknown, number>()
  const idOf = (key: unknown) => ids.get(key) ?? ids.set(key, ids.size).size - 1
  const describe = (value: object): unknown => {
    const custom = Object.values(codecs ?? {}).find(({ codec }) => codec.is(value))
    if (custom) return `custom ${identify(custom.codec.encode(value))}`
    const tag = tagOf(value)
    if (tag === 'Date') return `${tag} ${Number(value)}`
    if (tag === 'URL' || tag === 'Uint8Array') return `${tag} ${String(value)}`
    if (tag === 'Array') return `${tag} ${(value as unknown[]).map(identify).join()}`
    if (tag === 'File' || tag === 'Blob') return value
    const members = tag === 'Object' ? Object.entries(value) : [...(value as Set<unknown>)]
    return `${tag} ${members.map(identify).sort().join()}`
  }
  const identify = (value: unknown): number => {
    if (typeof value === 'string') return idOf(`string ${value}`)
    return idOf(typeof value === 'object' && value !== null ? describe(value) : value)
  }
  return new Set(items.map(identify)).size === items.length
}

export function isWhole(value: number | bigint): boolean {
  return typeof value === 'bigint' || Number.isInteger(value)
}
