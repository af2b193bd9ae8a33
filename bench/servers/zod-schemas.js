import { z } from 'zod'

const [string, number] = [z.string(), z.number()]

export const pair = z.object({ a: number, b: number })
export const page = z.object({ limit: number })
export const order = z.object({
  id: string,
  status: z.enum(['new', 'paid']),
  placedAt: z.date(),
  note: string.optional(),
  customer: z.object({
    name: string,
    email: string,
    street: string,
    city: string,
    country: string,
  }),
  items: z.array(z.object({ sku: string, name: string, qty: number, price: number })),
})
