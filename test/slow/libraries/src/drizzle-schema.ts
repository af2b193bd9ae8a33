import { relations } from 'drizzle-orm'
import { integer, jsonb, numeric, pgTable, serial, text, timestamp } from 'drizzle-orm/pg-core'

export const shops = pgTable('shops', {
  id: serial().primaryKey(),
  /** @maxLength 10 */
  name: text().notNull(),
  settings: jsonb(),
  hours: jsonb().$type<{ opens: number }>(),
})

export const lamps = pgTable('lamps', {
  id: serial().primaryKey(),
  shopId: integer('shop_id')
    .notNull()
    .references(() => shops.id),
  price: numeric({ precision: 10, scale: 2 }).notNull(),
  addedAt: timestamp('added_at').notNull().defaultNow(),
})

export const shopRelations = relations(shops, ({ many }) => ({ lamps: many(lamps) }))

export const lampRelations = relations(lamps, ({ one }) => ({
  shop: one(shops, { fields: [lamps.shopId], references: [shops.id] }),
}))
