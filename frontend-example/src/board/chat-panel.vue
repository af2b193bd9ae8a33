<script setup lang="ts">
import { useShrChannel } from 'shrpc/vue'
import { computed, ref, useTemplateRef, watch } from 'vue'
import chat from '../model/board/chat.shr'

defineProps<{ me: string }>()

const room = useShrChannel(chat, [], { keep: 200 })
const text = ref('')

// The history comes again after a reconnect.
const messages = computed(() =>
  [...new Map(room.messages.map((message) => [message.id, message])).values()].sort(
    (a, b) => a.id - b.id,
  ),
)

const log = useTemplateRef('log')
const scrollDown = () => log.value?.scrollTo({ top: log.value.scrollHeight })
watch(() => messages.value.at(-1)?.id, scrollDown, { flush: 'post' })

const problem = ref('')
let lastSent = ''

function send() {
  const said = { text: text.value }
  lastSent = said.text
  text.value = problem.value = ''
  room.send(said).catch(() => (text.value ||= said.text))
}

// A message that breaks the rules in `Said` closes the channel, so return the text and reopen it.
watch(
  () => room.error,
  (error) => {
    if (error?.code !== 'INVALID_ARGUMENTS') return
    problem.value = `Not sent: ${error.message}`
    text.value ||= lastSent
    room.restart()
  },
)
</script>

<template>
  <section class="panel chat" aria-label="Chat">
    <h2>
      Chat
      <span class="tag" role="status">{{ room.state === 'open' ? 'online' : room.state }}</span>
    </h2>
    <div ref="log" class="stack" role="log" aria-label="Messages" tabindex="0">
      <p
        v-for="message in messages"
        :key="message.id"
        class="message"
        :class="{ mine: message.author === me }"
      >
        <small>
          {{ message.author }} ·
          {{ message.sent.toLocaleTimeString(undefined, { timeStyle: 'short' }) }}
        </small>
        {{ message.text }}
      </p>
    </div>
    <p v-if="room.state === 'error'" class="problem" role="alert">
      {{ room.error.message }} <button class="quiet" @click="room.restart()">Reconnect</button>
    </p>
    <form class="row" @submit.prevent="send">
      <label class="grow">Message <input v-model="text" autocomplete="off" /></label>
      <button>Send</button>
    </form>
    <p class="problem" role="alert" v-text="problem" />
  </section>
</template>
