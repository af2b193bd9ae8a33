/** `pet-store/order item` becomes `PetStoreOrderItem`. Always a valid identifier, never a keyword. */
export function pascalCase(text: string): string {
  const words = text.split(/[^\p{L}\p{Nd}]+/u).filter(Boolean)
  const name = words
    .map((word) => word.replace(/^./u, (first) => first.toUpperCase()))
    .join('')
    .replace(/\P{ID_Continue}/gu, '')
  return /^\p{ID_Start}/u.test(name) ? name : `Type${name}`
}

/** `GET_USER` becomes `getUser`, and `HTTPProxy` becomes `httpProxy`. */
export function camelCase(text: string): string {
  const mixedCase = text === text.toUpperCase() ? text.toLowerCase() : text
  return pascalCase(mixedCase).replace(/^\p{Lu}+(?!\p{Ll})|^./u, (start) => start.toLowerCase())
}

/** Creates a function that makes names unique: `Item`, then `Item2`. */
export function createNamer(taken: Iterable<string> = []): (wanted: string) => string {
  const used = new Set(taken)
  const counts = new Map<string, number>()
  return (wanted) => {
    let count = counts.get(wanted) ?? 1
    let name = wanted
    while (used.has(name)) name = `${wanted}${++count}`
    counts.set(wanted, count)
    used.add(name)
    return name
  }
}
