import { lib } from 'shrpc'
import { listAccentedRows, listRows, pay, type Order, type Row } from './logic'

export async function add(a: number, b: number) {
  return a + b
}

export async function order(order: Order) {
  return pay(order)
}

export async function rows(limit: number): Promise<Row[]> {
  return listRows(limit)
}

export async function accented(limit: number): Promise<Row[]> {
  return listAccentedRows(limit)
}

export async function scoped(a: number, b: number) {
  return a + b + lib<{ bonus: number }>('User').bonus
}
