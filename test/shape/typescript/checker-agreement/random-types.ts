// Writes random types as source text, each with a way to make values near it.
//
// Each key holds one family of types (`b` an object, `c` a list of scalars). So an intersection of
// two objects usually has values, and never joins a primitive to an object, which would be a brand.
import type { Random } from './random.js'
import { isPlain, merge } from './values.js'

export interface RandomType {
  text: string
  /** Returns a value that is often of the type, and otherwise close to it. */
  sample(): any
}

type Family = 'tag' | 'scalar' | 'date' | 'object' | 'scalars' | 'objects' | 'collection' | 'any'

const familyOfKey: Record<string, Family> = {
  k: 'tag',
  a: 'scalar',
  b: 'object',
  c: 'scalars',
  d: 'objects',
  e: 'any',
  f: 'date',
  g: 'collection',
}

/** Generic, mapped and conditional types that the generated ones use. */
export const prelude = `
enum Level { Low, High }
interface Box<T> { b: T }
type Chain<T> = T & { next?: Chain<T> | null }
type Result<T, E> = { k: 'a'; b: T } | { k: 'b'; a: E }
type Nullable<T> = { [K in keyof T]: T[K] | null }
type Simplify<T> = { [K in keyof T]: T[K] } & {}
type DeepPartial<T> = T extends Date | Set<any> | Map<any, any> ? T : T extends object ? { [K in keyof T]?: DeepPartial<T[K]> } : T
type Without<T, Key> = T extends unknown ? { [K in keyof T as K extends Key ? never : K]: T[K] } : never
type Element<T> = T extends readonly (infer Item)[] ? Item : never
type If<T, U, Yes, No> = [T] extends [U] ? Yes : No
`

const scalars: [string, unknown[]][] = [
  ['string', ['a', 'b', '2px']],
  ['number', [0, 1, 2.5]],
  ['boolean', [true, false]],
  ['string | number', ['a', 1]],
  ["'a' | 'b' | 1", ['a', 'b', 1]],
  ["'a'", ['a']],
  ['true', [true]],
  ['bigint', [1n, -5n]],
  ['Level', [0, 1]],
  ['`${number}px`', ['2px', '-1.5px']],
  ['`a${string}`', ['a', 'ab']],
  ['Uppercase<string>', ['A', '']],
  ['null', [null]],
]

export function createTypeWriter(random: Random) {
  /** The aliases and interfaces that the types written so far refer to. */
  const declarations: string[] = []
  let intersectionDepth = 0

  const constant = (text: string, values: unknown[]): RandomType => ({
    text: `(${text})`,
    sample: () => random.pick(values),
  })
  const retype = (text: string, { sample }: RandomType): RandomType => ({ text, sample })
  const oneOf = (text: string, types: RandomType[]): RandomType => ({
    text,
    sample: () => random.pick(types).sample(),
  })

  function declare(write: (name: string) => string): string {
    const name = `Named${declarations.length}`
    declarations.push(write(name))
    return name
  }

  function write(family: Family, depth: number): RandomType {
    if (family === 'any') return writeAny(depth)
    if (depth <= 0 || random.chance(0.45)) return writeBasic(family, depth)
    const inner = () => write(family, depth - 1)
    const operators = [
      () => union([inner(), inner()]),
      () => intersection(inner),
      () => intersection(inner),
      () => conditional(inner(), inner()),
      () => roundTrip(inner()),
    ]
    if (family === 'object') operators.push(...Array(4).fill(() => objectOperator(depth)))
    return random.pick(operators)()
  }

  /** Writes a property's or a parameter's type, which may also be nullable or unknown. */
  function writeValue(family: Family, depth: number): RandomType {
    if (random.chance(0.04)) return constant('unknown', [1, 'a', null, { z: [1] }])
    const type = write(family, depth)
    if (random.chance(0.8)) return type
    const nullish = random.pick([constant('null', [null]), constant('undefined', [undefined])])
    return oneOf(`(${type.text} | ${nullish.text})`, [type, type, nullish])
  }

  function writeAny(depth: number): RandomType {
    if (intersectionDepth > 0) return write('scalar', depth)
    const families = [
      'scalar',
      'object',
      'object',
      'object',
      'scalars',
      'objects',
      'collection',
    ] as const
    const pickFamily = () => write(random.pick(families), depth)
    if (random.chance(0.1)) return list(() => writeAny(depth - 1))
    return random.chance(0.2) ? union([pickFamily(), pickFamily()]) : pickFamily()
  }

  function writeBasic(family: Family, depth: number): RandomType {
    if (family === 'scalar') return constant(...random.pick(scalars))
    if (family === 'date') return constant('Date', [new Date(0)])
    if (family === 'scalars') return list(() => write('scalar', depth - 1))
    if (family === 'objects') return list(() => write('object', depth - 1))
    if (family === 'collection') return collection(write('object', depth - 1))
    if (family === 'object') return random.chance(0.15) ? record(depth) : object(depth)
    const tags = random.pick([['a'], ['b'], ['a', 'b'], ['b', 'c']])
    return constant(tags.map((tag) => `'${tag}'`).join(' | '), tags)
  }

  const union = (types: RandomType[]) =>
    oneOf(`(${types.map((type) => type.text).join(' | ')})`, types)

  function intersection(writePart: () => RandomType): RandomType {
    intersectionDepth++
    const [left, right] = [writePart(), writePart()]
    intersectionDepth--
    const sample = () =>
      random.chance(0.5)
        ? merge(left.sample(), right.sample())
        : merge(right.sample(), left.sample())
    return { text: `(${left.text} & ${right.text})`, sample }
  }

  function conditional(first: RandomType, second: RandomType): RandomType {
    const [a, b] = [first.text, second.text]
    const texts = [
      `If<${a}, ${b}, ${a}, ${b}>`,
      `Exclude<${a} | ${b}, ${b}>`,
      `Extract<${a} | ${b}, ${a}>`,
    ]
    return oneOf(random.pick(texts), [first, second])
  }

  /** Writes the same type another way. */
  function roundTrip(type: RandomType): RandomType {
    const { text } = type
    const spellings = [
      () => declare((name) => `type ${name} = ${text}`),
      () => `Box<${text}>['b']`,
      () => `Element<${text}[]>`,
      () => `NonNullable<${text} | undefined>`,
      () => `Awaited<Promise<${text}>>`,
      () => `Parameters<(value: ${text}) => void>[0]`,
      () => `Readonly<${text}>`,
      () => `DeepPartial<${text}>`,
    ]
    return retype(random.pick(spellings)(), type)
  }

  function object(depth: number): RandomType & { keys: string[] } {
    const allowed = depth > 0 ? Object.keys(familyOfKey) : ['k', 'a', 'f']
    const keys = [...new Set(random.times(1, 3, () => random.pick([...allowed, 'k'])))]
    const properties = keys.map((key) => ({
      key,
      isOptional: random.chance(0.3),
      type: writeValue(familyOfKey[key], depth - 1),
    }))
    const members = properties.map(
      ({ key, isOptional, type }) => `${key}${isOptional ? '?' : ''}: ${type.text}`,
    )
    const body = `{ ${members.join('; ')} }`
    const text = random.chance(0.25) ? declare((name) => `interface ${name} ${body}`) : body
    const sample = () => {
      const present = properties.filter(({ isOptional }) => !isOptional || random.chance(0.7))
      return Object.fromEntries(present.map(({ key, type }) => [key, type.sample()]))
    }
    return { text, keys, sample }
  }

  function record(depth: number): RandomType {
    const [keyText, keys] = random.pick([
      ['string', ['x-a', 'z']],
      ['number', ['1']],
      ['`x-${string}`', ['x-a', 'x-b']],
      ["'x-a' | 'x-b'", ['x-a', 'x-b']],
    ] as const)
    const value = writeValue(intersectionDepth > 0 ? 'object' : 'any', depth - 1)
    const sample = () => {
      const present = keys.filter(() => random.chance(0.8))
      return Object.fromEntries(present.map((key) => [key, value.sample()]))
    }
    return { text: `Record<${keyText}, ${value.text}>`, sample }
  }

  function objectOperator(depth: number): RandomType {
    const inner = write('object', depth - 1)
    const operators = [
      () =>
        retype(
          `${random.pick(['Partial', 'Required', 'Nullable', 'Simplify'])}<${inner.text}>`,
          inner,
        ),
      () =>
        retype(`(${inner.text} & { k: '${random.pick(['a', 'b'])}' })`, {
          text: '',
          sample: () => merge({ k: random.pick(['a', 'b']) }, inner.sample()),
        }),
      () => ({ text: `Box<${inner.text}>`, sample: () => ({ b: inner.sample() }) }),
      () => ({
        text: `Result<${inner.text}, number>`,
        sample: () => (random.chance(0.6) ? { k: 'a', b: inner.sample() } : { k: 'b', a: 1 }),
      }),
      () => ({
        text: `Chain<${inner.text}>`,
        sample: () => {
          const head = inner.sample()
          return isPlain(head) ? { ...head, next: inner.sample() } : head
        },
      }),
      () => keySelection(object(depth)),
    ]
    return random.pick(operators)()
  }

  function keySelection(source: ReturnType<typeof object>): RandomType {
    const [first, ...others] = source.keys
    const operator = others.length > 0 ? random.pick(['Pick', 'Omit', 'Without']) : 'Pick'
    return retype(`${operator}<${source.text}, '${first}'>`, source)
  }

  function list(writeItem: () => RandomType): RandomType {
    const rest = writeItem()
    const several = (min = 0) => random.times(min, 2, rest.sample)
    const forms = [
      () => ({ text: `${rest.text}[]`, sample: () => several() }),
      () => ({ text: `ReadonlyArray<${rest.text}>`, sample: () => several() }),
      () => ({ text: `(${rest.text}[] & { length: 2 })`, sample: () => several(1) }),
      (item) => ({
        text: `[${item.text}, ${rest.text}]`,
        sample: () => [item.sample(), rest.sample()],
      }),
      (item) => ({
        text: `[${item.text}, ${rest.text}?]`,
        sample: () => [item.sample(), ...several().slice(1)],
      }),
      (item) => ({
        text: `[${item.text}, ...${rest.text}[]]`,
        sample: () => [item.sample(), ...several()],
      }),
      (item) => ({
        text: `[...${rest.text}[], ${item.text}]`,
        sample: () => [...several(), item.sample()],
      }),
      () => ({ text: `(${rest.text}[] & { 0: ${rest.text} })`, sample: () => several() }),
    ]
    return random.pick(forms)(writeItem())
  }

  function collection(item: RandomType): RandomType {
    if (intersectionDepth === 0 && random.chance(0.5)) {
      return { text: `Map<string, ${item.text}>`, sample: () => new Map([['a', item.sample()]]) }
    }
    return { text: `Set<${item.text}>`, sample: () => new Set(random.times(0, 2, item.sample)) }
  }

  return { declarations, write: (depth: number) => writeValue('any', depth) }
}
