// No `.shr` in this file's name, so it runs in the browser.
export function add(a: number, b: number) {
  return a + b
}
