/** Lays `given` over `defaults`. A misspelt name or a `NaN` would otherwise switch a limit off. */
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
