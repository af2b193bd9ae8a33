/** JSON Schema counts code points, so an emoji is one character. */
export function countCharacters(text: string): number {
  let count = 0
  for (let index = 0; index < text.length; count++)
    index += text.codePointAt(index)! > 0xffff ? 2 : 1
  return count
}

/** Compares the decimal numbers that were written: in binary, 0.07 is not a multiple of 0.01. */
export function isMultipleOf(value: number | bigint, step: number): boolean {
  if (typeof value === 'number') {
    if (Number.isSafeInteger(value) && Number.isSafeInteger(step)) return value % step === 0
    if (!Number.isFinite(value)) return false
    const scaledValue = inMillionths(value)
    const scaledStep = inMillionths(step)
    if (scaledValue !== undefined && scaledStep) return scaledValue % scaledStep === 0
  }
  const [digits, exponent] = toDecimal(value)
  const [stepDigits, stepExponent] = toDecimal(step)
  const scale = powerOfTen(Math.abs(exponent - stepExponent))
  const remainder =
    exponent > stepExponent ? (digits * scale) % stepDigits : digits % (stepDigits * scale)
  return remainder === 0n
}

/** A double identifies a decimal of up to 15 digits, so within that range this is exact. */
function inMillionths(value: number): number | undefined {
  const scaled = Math.round(value * 1e6)
  return Math.abs(scaled) < 1e15 && scaled / 1e6 === value ? scaled : undefined
}

const powersOfTen: bigint[] = []

function powerOfTen(exponent: number): bigint {
  return (powersOfTen[exponent] ??= 10n ** BigInt(exponent))
}

function toDecimal(value: number | bigint): [digits: bigint, exponent: number] {
  if (typeof value === 'bigint') return [value, 0]
  const [mantissa = '', exponent = '0'] = String(value).split('e')
  const [whole = '', fraction = ''] = mantissa.split('.')
  return [BigInt(whole + fraction), Number(exponent) - fraction.length]
}

export function isWhole(value: number | bigint): boolean {
  return typeof value === 'bigint' || Number.isInteger(value)
}

/** Counts an object's properties, for `@minProperties` and `@maxProperties`. JSON omits `undefined`. */
export function countProperties(object: object): number {
  return Object.values(object).filter((value) => value !== undefined).length
}

/**
 * Whether a file matches one of `@accept`'s entries, which are in lower case. Reads only the name and
 * the type. A missing type counts as the one that an upload would be given.
 */
export function isAccepted(file: { name?: string; type: string }, entries: string[]): boolean {
  const name = (file.name ?? '').toLowerCase()
  const type = file.type.split(';')[0]!.trim().toLowerCase() || 'application/octet-stream'
  return entries.some((entry) => {
    if (entry.startsWith('.')) return name.endsWith(entry)
    return entry.endsWith('/*') ? type.startsWith(entry.slice(0, -1)) : type === entry
  })
}
