// One set of rules, written for each library as its own docs would.
export const schemas = {
  zod: `
    import { z } from 'zod'
    import { isFree } from './db.js'
    export const Member = z
      .object({
        email: z.email('Enter an email').refine(isFree, 'Already in use'),
        name: z.string({ error: 'Enter a name' }).min(2, 'Too short').transform((s) => s.toUpperCase()),
        age: z.coerce.number().min(18, 'Adults only'),
        plan: z.enum(['free', 'pro']).default('free'),
        pets: z.array(z.object({ name: z.string().max(5, 'Too long') })),
        since: z.date().optional(),
        password: z.string(),
        confirm: z.string(),
      })
      .refine((m) => m.password === m.confirm, { error: 'No match', path: ['confirm'] })
    export const Page = z.coerce.number().min(1, 'From one').default(1)
    export const Strict = z.strictObject({ a: z.string() })
    export type Member = z.infer<typeof Member>`,
  valibot: `
    import * as v from 'valibot'
    import { isFree } from './db.js'
    export const Member = v.pipeAsync(
      v.objectAsync({
        email: v.pipeAsync(v.string(), v.email('Enter an email'), v.checkAsync(isFree, 'Already in use')),
        name: v.pipe(v.string('Enter a name'), v.minLength(2, 'Too short'), v.toUpperCase()),
        age: v.pipe(v.string(), v.transform(Number), v.minValue(18, 'Adults only')),
        plan: v.optional(v.picklist(['free', 'pro']), 'free'),
        pets: v.array(v.object({ name: v.pipe(v.string(), v.maxLength(5, 'Too long')) })),
        since: v.optional(v.date()),
        password: v.string(),
        confirm: v.string(),
      }),
      v.forward(v.check((m) => m.password === m.confirm, 'No match'), ['confirm']),
    )
    export const Page = v.pipe(v.optional(v.string(), '1'), v.transform(Number), v.minValue(1, 'From one'))
    export const Strict = v.strictObject({ a: v.string() })
    export type Member = v.InferOutput<typeof Member>`,
  arktype: `
    import { type } from 'arktype'
    import { isFreeNow } from './db.js'
    export const Member = type({
      email: type('string.email')
        .configure({ message: 'Enter an email' })
        .narrow((email, ctx) => isFreeNow(email) || ctx.reject({ message: 'Already in use' })),
      name: type('string')
        .configure({ message: 'Enter a name' })
        .atLeastLength({ rule: 2, meta: { message: 'Too short' } })
        .pipe((s) => s.toUpperCase()),
      age: type('string.numeric.parse').to(type('number >= 18').configure({ message: 'Adults only' })),
      plan: "'free' | 'pro' = 'free'",
      pets: type({ name: type('string <= 5').configure({ message: 'Too long' }) }).array(),
      'since?': 'Date',
      password: 'string',
      confirm: 'string',
    }).narrow((m, ctx) => m.password === m.confirm || ctx.reject({ message: 'No match', path: ['confirm'] }))
    export const Page = type('string.numeric.parse').to(type('number >= 1').configure({ message: 'From one' }))
    export const Strict = type({ '+': 'reject', a: 'string' })
    export type Member = typeof Member.infer`,
}

export const db = `
  export const emails = new Set(['taken@example.com'])
  export const events: string[] = []
  export function isFreeNow(email: string) {
    events.push('rule')
    return !emails.has(email)
  }
  export const isFree = async (email: string) => isFreeNow(email)`

export const ann = {
  email: 'ann@example.com',
  name: 'Ann',
  age: '30',
  pets: [{ name: 'Rex' }],
  password: 'p',
  confirm: 'p',
}
