import { parse } from '@babel/parser'
import { expect, test } from 'vitest'
import { mayHoldState } from '../../../src/compiler/syntax/module-state.js'

test.for([
  ['const a = { roles: ["x"], max: 1 as number } as const', false],
  ['const a = { b: ["x"] as const } as const; function f(a) { a.b = 1 }', false],
  ['const a = ["x"] as const; const f = () => [...a].sort()', false],
  ['const a = { items: [] as string[] } as const', true],
  ['const a = [{ count: 0 } as { count: number }] as const', true],
  ['const a = { seen: <Record<string, 1>>{} } as const', true],
  ['const a = { cache: new Map() } as const', true],
  ['const a = { count: 0 } as const; const f = () => (a as any).count++', true],
  ['const a = { b: [] } as const; const f = () => (a.b as any).push(1)', true],
  ['const a = { b: 1 } as const; const f = (c) => Object.assign(a, c)', true],
] as const)('%s may hold state: %s', ([source, expected]) => {
  const file = parse(source, { sourceType: 'module', plugins: ['typescript'] })
  expect(mayHoldState(file)).toBe(expected)
})
