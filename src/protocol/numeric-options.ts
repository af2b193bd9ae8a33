/** Merges options over their defaults. Throws for a misspelt name or `NaN`, which would disable a limit. */
export function readNumericOptions<T extends object>(
  option: string,
  defaults: T,
  given: Partial<T> = {},
): T {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined)
  for (const [name, value] of entries) {
    if (!Object.hasOwn(defaults, name)) {
      throw new TypeError(`${option}.${name} is not one of: ${Object.keys(defaults).join(', ')}`)
    }
    if (typeof value !== 'number' || !(value > 0)) {
      throw new TypeError(`${option}.${name} must be a number above 0`)
    }
  }
  return { ...defaults, ...Object.fromEntries(entries) }
}
