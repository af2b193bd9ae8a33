import { getContext } from 'telefunc'
import { listRows, pay, type Order } from './logic'

export async function onAdd(a: number, b: number) {
  return a + b
}

export async function onOrder(order: Order) {
  return pay(order)
}

export async function onRows(limit: number) {
  return listRows(limit)
}

export async function onScoped(a: number, b: number) {
  return a + b + getContext<{ user: { bonus: number } }>().user.bonus
}
