// The work itself, which is the same behind every server.
export interface Item {
  sku: string
  name: string
  qty: number
  price: number
}

export interface Order {
  id: string
  status: 'new' | 'paid'
  placedAt: Date
  note?: string
  customer: { name: string; email: string; street: string; city: string; country: string }
  items: Item[]
}

export interface Row {
  id: number
  title: string
  owner: string
  score: number
  isDone: boolean
  updatedAt: Date
}

export const pay = (order: Order): Order => ({ ...order, status: 'paid' })

export const makeRows = (length: number): Row[] =>
  Array.from({ length }, (_, id) => ({
    id,
    title: `Task number ${id}`,
    owner: `user${id % 37}`,
    score: ((id * 7919) % 10_000) / 100,
    isDone: id % 3 === 0,
    updatedAt: new Date(Date.UTC(2026, 0, 1) + id * 31_337_123),
  }))

const table = makeRows(1000)

export const listRows = (limit: number): Row[] => table.slice(0, limit)

/** Text that JSON has to escape, and that takes more than one byte a character. */
const accentedTable = makeRows(500).map((row) => ({
  ...row,
  title: `Crème brûlée "numéro ${row.id}" – à Łódź`,
  owner: `Zoë ${row.id % 37}`,
}))

export const listAccentedRows = (limit: number): Row[] => accentedTable.slice(0, limit)

/** What a middleware finds out about the caller. */
export const userOf = (header: string | null | undefined) => ({ bonus: header === 'ann' ? 10 : 0 })
