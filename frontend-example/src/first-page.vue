<script setup lang="ts">
import { $ } from 'shrpc'
import { reactive, ref } from 'vue'
import { add } from './model/add'
import readText from './model/read-text.shr'
import writeText from './model/write-text.shr'

const name = 'hello.txt'
const text = ref('Hello from the browser')
const a = ref(2)
const b = ref(3)
const shown = reactive({ write: '', read: '', add: '' })

async function write() {
  await $(writeText)(name, text.value)
  return `Saved to ${name}`
}
const read = () => $(readText)(name)
const sum = () => add(a.value, b.value)

async function show(place: keyof typeof shown, action: () => unknown) {
  try {
    shown[place] = String(await action())
  } catch (error) {
    shown[place] = error instanceof Error ? error.message : String(error)
  }
}
</script>

<template>
  <main class="narrow stack">
    <h1>shrpc</h1>
    <p class="muted">
      All three functions are in <code>frontend-example/src/model</code>. Those in a
      <code>.shr.ts</code> file run on the backend.
    </p>

    <form class="panel stack" @submit.prevent="show('write', write)">
      <h2>Write a file <small class="tag">on the backend</small></h2>
      <div class="row">
        <label class="grow">Text <input v-model="text" /></label>
        <button>Write</button>
      </div>
      <output aria-label="Outcome of writing">{{ shown.write }}</output>
    </form>

    <form class="panel stack" @submit.prevent="show('read', read)">
      <h2>Read it back <small class="tag">on the backend</small></h2>
      <div class="row"><button>Read</button></div>
      <output aria-label="Text that was read">{{ shown.read }}</output>
    </form>

    <form class="panel stack" @submit.prevent="show('add', sum)">
      <h2>Add two numbers <small class="tag">in the browser</small></h2>
      <div class="row">
        <label class="grow">A <input v-model="a" type="number" step="any" required /></label>
        <label class="grow">B <input v-model="b" type="number" step="any" required /></label>
        <button>Add</button>
      </div>
      <output aria-label="Sum">{{ shown.add }}</output>
    </form>

    <nav class="row" aria-label="More">
      <a href="/board.html">Task board</a>
      <a href="/docs/">API docs</a>
    </nav>
  </main>
</template>
