/** A workload's input as a list of arguments, for functions that take several. */
export const positional = (name, input) => (name === 'order' ? [input] : Object.values(input))
