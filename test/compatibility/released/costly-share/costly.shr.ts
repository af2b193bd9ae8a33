
  type Json = string | number | boolean | null | Json[] | { [key: string]: Json }
  type Tangle = { n?: Tangle[]; a?: 1 } | { n?: Tangle[]; b?: 2 } | { n?: unknown; c: 3 }
  type Nested = number | Nested[] | [Nested, Nested?] | Set<Nested>
  type Tree = { l?: Tree; r?: Tree }
  type StrictTree = Tree2 & { a: string; b: string; c: string; d: string; e: string }
  type Tree2 = { l?: StrictTree; r?: StrictTree }
  /** @uniqueItems */
  type UniqueTree = (number | UniqueTree)[]
  /** @uniqueItems */
  type UniqueValues = unknown[]
  /** @multipleOf 0.01 */
  type Cents = number
  type DeepRecord = { [key: string]: DeepRecord }
  export async function anything(value: unknown) { return value }
export async function json(value: Json) { return value }
export async function tangle(value: Tangle[]) { return value }
export async function nested(value: Nested) { return value }
export async function tree(value: Tree) { return value }
export async function strictTree(value: StrictTree) { return value }
export async function uniqueTree(value: UniqueTree) { return value }
export async function uniqueValues(value: UniqueValues) { return value }
export async function deepRecord(value: DeepRecord) { return value }
export async function numbers(value: number[]) { return value }
export async function cents(value: Cents[]) { return value }
export async function pairs(value: number[][]) { return value }
export async function cubes(value: number[][][]) { return value }
export async function rows(value: { id: number; name: string; at: Date; tags: string[] }[]) { return value }
export async function sparse(value: { field0: string | undefined; field1: string | undefined; field2: string | undefined; field3: string | undefined; field4: string | undefined; field5: string | undefined; field6: string | undefined; field7: string | undefined; field8: string | undefined; field9: string | undefined; field10: string | undefined; field11: string | undefined; field12: string | undefined; field13: string | undefined; field14: string | undefined; field15: string | undefined; field16: string | undefined; field17: string | undefined; field18: string | undefined; field19: string | undefined; field20: string | undefined; field21: string | undefined; field22: string | undefined; field23: string | undefined; field24: string | undefined; field25: string | undefined; field26: string | undefined; field27: string | undefined; field28: string | undefined; field29: string | undefined }[]) { return value }
export async function record(value: Record<string, number>) { return value }
export async function records(value: Record<string, number>[]) { return value }
export async function statuses(value: { 999?: number }[]) { return value }
export async function bigints(value: Set<bigint>) { return value }
export async function numberSet(value: Set<number>) { return value }
export async function textSet(value: Set<string>) { return value }
export async function bigintMap(value: Map<bigint, number>) { return value }
export async function sets(value: Set<number>[]) { return value }
export async function maps(value: Map<string, number>[]) { return value }
export async function blobs(value: Uint8Array[]) { return value }
export async function urls(value: ({ at: URL } | { at: string })[]) { return value }
export async function url(value: URL) { return value }
export async function untagged(value: ({ k0: number; name?: string } | { k1: number; name?: string } | { k2: number; name?: string } | { k3: number; name?: string } | { k4: number; name?: string } | { k5: number; name?: string } | { k6: number; name?: string } | { k7: number; name?: string } | { k8: number; name?: string } | { k9: number; name?: string } | { k10: number; name?: string } | { k11: number; name?: string } | { k12: number; name?: string } | { k13: number; name?: string } | { k14: number; name?: string } | { k15: number; name?: string } | { k16: number; name?: string } | { k17: number; name?: string } | { k18: number; name?: string } | { k19: number; name?: string } | { k20: number; name?: string } | { k21: number; name?: string } | { k22: number; name?: string } | { k23: number; name?: string } | { k24: number; name?: string } | { k25: number; name?: string } | { k26: number; name?: string } | { k27: number; name?: string } | { k28: number; name?: string } | { k29: number; name?: string } | { k30: number; name?: string } | { k31: number; name?: string } | { k32: number; name?: string } | { k33: number; name?: string } | { k34: number; name?: string } | { k35: number; name?: string } | { k36: number; name?: string } | { k37: number; name?: string } | { k38: number; name?: string } | { k39: number; name?: string })[]) { return value }
export async function overlapping(value: ({ k0?: number } | { k1?: number } | { k2?: number } | { k3?: number } | { k4?: number } | { k5?: number } | { k6?: number } | { k7?: number } | { k8?: number } | { k9?: number } | { k10?: number } | { k11?: number } | { k12?: number } | { k13?: number } | { k14?: number } | { k15?: number } | { k16?: number } | { k17?: number } | { k18?: number } | { k19?: number } | { k20?: number } | { k21?: number } | { k22?: number } | { k23?: number } | { k24?: number } | { k25?: number } | { k26?: number } | { k27?: number } | { k28?: number } | { k29?: number } | { k30?: number } | { k31?: number } | { k32?: number } | { k33?: number } | { k34?: number } | { k35?: number } | { k36?: number } | { k37?: number } | { k38?: number } | { k39?: number })[]) { return value }
  export async function hello(name: string) { return name }
  /** @idempotent */
  export async function once(value: unknown) { return value }

// Generated by shrpc from src/costly.shr.ts. Edit that file, not this copy.
//# sourceMappingURL=data:application/json;base64,eyJ2ZXJzaW9uIjozLCJzb3VyY2VzIjpbIi4uL3NyYy9jb3N0bHkuc2hyLnRzIl0sIm5hbWVzIjpbXSwibWFwcGluZ3MiOiJBQUFBO0FBQ0U7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNGO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0E7QUFDQTtBQUNBO0FBQ0U7QUFDQTtBQUNBIn0=
