import { eq } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/pglite'
import * as schema from './drizzle-schema.js'
import { postgres } from './postgres.js'

const db = drizzle({ client: postgres, schema })
const { shops, lamps } = schema

export async function addShop(shop: typeof shops.$inferInsert) {
  return db.insert(shops).values(shop).returning()
}

export async function addLamp(lamp: typeof lamps.$inferInsert) {
  await db.insert(lamps).values(lamp)
}

export async function shopsWithLamps() {
  return db.query.shops.findMany({ columns: { name: true }, with: { lamps: true } })
}

export async function joined() {
  return db.select().from(shops).leftJoin(lamps, eq(shops.id, lamps.shopId))
}

export async function shopOrEmpty(id: number) {
  const shop = await db.query.shops.findFirst({ where: eq(shops.id, id) })
  const named: { name: string } | undefined = shop
  return named ?? {}
}

export async function settingsOf(id: number) {
  const shop = await db.query.shops.findFirst({ where: eq(shops.id, id) })
  return shop?.settings ?? {}
}
