import * as v from 'valibot'

const Order = v.object({
  email: v.pipe(v.string(), v.email(), v.brand('Email')),
  quantity: v.optional(v.pipe(v.string(), v.transform(Number)), '1'),
  delivery: v.variant('kind', [
    v.object({ kind: v.literal('post'), at: v.date() }),
    v.object({ kind: v.literal('collect') }),
  ]),
  size: v.tupleWithRest([v.string()], v.number()),
  extras: v.intersect([v.object({ gift: v.boolean() }), v.object({ tags: v.set(v.string()) })]),
  notes: v.nullish(v.record(v.string(), v.unknown())),
})

export async function place(input: v.InferInput<typeof Order>) {
  const result = v.safeParse(Order, input)
  return result.success
    ? { order: result.output }
    : { errors: v.flatten<typeof Order>(result.issues) }
}
