<template>
  <div ref="status" class="bms-status">
    <div class="bms-status-text">
      <div class="bms-name">
        {{ view.name }}
        <span v-for="chip in chips" :key="chip.text" class="bms-chip" :class="chip.look" role="status">{{
          chip.text
        }}</span>
      </div>
      <div v-if="live && view.reason" class="bms-reason">{{ view.reason }}</div>
      <div class="bms-note">{{ detail }}</div>
    </div>
    <div class="bms-buttons">
      <teleport
        v-for="[name, command] in buttons"
        :key="name"
        to="body"
        :disabled="command.place !== 'pinned'"
      >
        <v-btn
          class="bms-button"
          :class="'bms-' + command.place"
          :color="command.color"
          :variant="command.variant"
          :prepend-icon="command.icon"
          :disabled="!allows(name)"
          @click="ask(name)"
          >{{ command.label }}</v-btn
        >
      </teleport>
    </div>
    <div v-for="notice in notices" :key="notice.id" class="bms-notice" :class="notice.look" role="alert">
      <v-icon v-if="notice.look === 'busy'" icon="mdi-timer-sand" size="20"></v-icon>
      <div>
        {{ notice.text }}
        <details v-if="notice.detail">
          <summary>Details</summary>
          {{ notice.detail }}
        </details>
      </div>
      <v-btn
        v-if="notice.time"
        icon="mdi-close"
        variant="text"
        size="small"
        aria-label="Close"
        @click="close(notice.id)"
      ></v-btn>
    </div>
    <!-- It is persistent, or a tap on a pinned button would close that button's own question. -->
    <v-dialog v-model="asking" max-width="440" persistent no-click-animation @keydown.esc="asking = false">
      <v-card class="bms-question">
        <v-card-title>{{ question.title ?? question.label }}?</v-card-title>
        <v-card-text>
          <p v-if="question.caution" class="bms-notice alarm">{{ question.caution }}</p>
          <p>{{ question.warning }}</p>
        </v-card-text>
        <v-card-actions>
          <v-btn class="bms-button" @click="asking = false">Cancel</v-btn>
          <v-btn
            class="bms-button"
            :color="question.color"
            variant="flat"
            :disabled="!isArmed || !allows(asked.name)"
            @click="confirm"
            >Confirm</v-btn
          >
        </v-card-actions>
      </v-card>
    </v-dialog>
  </div>
</template>

<script>
// This widget asks the flow for the whole page's values, judges their age, and sends every command.
// Other widgets speak to it with the events bms-ask (a command's name) and bms-select (a stack's topic).
export default {
  data() {
    return {
      view: { commands: {}, pending: [], outcomes: [] },
      live: false,
      isLate: false,
      page: Math.random(),
      timers: {},
      stack: null,
      asking: false,
      asked: {},
      isArmed: false,
      polledAt: Date.now(),
      sent: null,
      unsent: null,
      closed: [],
    };
  },
  computed: {
    buttons() {
      return Object.entries(this.view.commands).filter(([, { place }]) => place);
    },
    question() {
      return this.view.commands[this.asked.name] ?? this.asked;
    },
    pending() {
      const all = [...this.view.pending, ...(this.sent ? [this.sent] : [])];
      return new Map(all.map(({ command, doing }) => [command, doing]));
    },
    chips() {
      if (this.live) return this.view.chips;
      return [this.outage ? { look: "alarm", text: "No data" } : { text: "Waiting for data" }];
    },
    detail() {
      const time = this.view.time && this.timeOfDay(this.view.time);
      return [time && (this.live ? `Live at ${time}` : `Last reading at ${time}`), this.view.noControl]
        .filter(Boolean)
        .join(" · ");
    },
    outage() {
      if (this.isLate === "network") return { text: "Node-RED does not answer, or the network is slow." };
      return this.view.problem ?? (this.isLate ? { text: "No readings arrive." } : null);
    },
    notices() {
      const outcomes = [...this.view.outcomes, ...(this.unsent ? [this.unsent] : [])];
      return [
        ...(this.outage ? [{ id: "outage", look: "alarm", ...this.outage }] : []),
        ...[...this.pending].map(([id, doing]) => ({ id, look: "busy", text: doing + "…" })),
        ...outcomes
          .filter(({ id, look }) => !this.closed.includes(id) && (look !== "good" || this.live))
          .map((outcome) => ({ ...outcome, text: `${this.timeOfDay(outcome.time)} · ${outcome.text}` })),
      ];
    },
  },
  methods: {
    timeOfDay(time) {
      return new Date(time).toLocaleTimeString();
    },
    // What makes the plant safe needs no live values, and can be sent again.
    allows(name) {
      const { isEnabled, isSafe } = this.view.commands[name] ?? {};
      return Boolean(isEnabled && (isSafe || (this.live && !this.pending.has(name))));
    },
    // Each widget hides its values unless --bms-values is set. The page's style cannot do that:
    // a deploy takes it away for a moment.
    setLive(live) {
      this.live = live;
      document.body.classList.toggle("bms-is-live", live);
      document.body.style.setProperty("--bms-values", live ? "visible" : "hidden");
    },
    // This runs in the browser, so that it also works when Node-RED or the network is what has stopped.
    watchAge(age, askedAt, isLive) {
      const LONGEST_AGE = 4000;
      const expire = () => {
        this.setLive(false);
        this.isLate = performance.now() - askedAt > LONGEST_AGE / 2 ? "network" : "readings";
      };
      const left = askedAt - age + LONGEST_AGE - performance.now();
      clearTimeout(this.timers.age);
      if (left <= 0) return expire();
      this.setLive(isLive);
      this.isLate = false;
      this.timers.age = setTimeout(expire, left);
    },
    request(more) {
      const askedAt = performance.now();
      if (this.$socket.connected) this.send({ page: this.page, askedAt, stack: this.stack, ...more });
      return askedAt;
    },
    poll() {
      // A device that sleeps may stop its timers and performance.now(). What it asked before then is void.
      if (Math.abs(Date.now() - this.polledAt) > 4000) {
        this.page = Math.random();
        this.setLive(false);
      }
      this.polledAt = Date.now();
      if (!this.$socket.connected) this.giveUp();
      this.request();
    },
    // The dashboard itself waits up to 30 s between tries, and Stop would wait with it.
    reconnect() {
      if (this.$socket.io.engine.readyState === "closed") this.$socket.connect();
    },
    receive({ payload, page, askedAt }) {
      if (page !== this.page) return;
      this.view = payload;
      // Answers come in order, so a later one means that the command's own is lost.
      if (askedAt === this.sent?.at) this.sent = null;
      else if (askedAt > this.sent?.at) this.giveUp();
      // The values are no older than they were in Node-RED, plus all the time since this page asked.
      this.watchAge(payload.age ?? 0, askedAt, payload.age !== null && !payload.problem);
    },
    ask(name) {
      this.asked = { name, ...this.view.commands[name] };
      this.asking = true;
      // Confirm can appear under the finger, where a double tap would press it.
      this.isArmed = false;
      clearTimeout(this.timers.arm);
      this.timers.arm = setTimeout(() => (this.isArmed = true), 500);
    },
    onAsk({ detail }) {
      this.ask(detail);
    },
    onSelect({ detail }) {
      this.stack = detail;
      this.request();
    },
    confirm() {
      if (!this.asking) return;
      this.asking = false;
      // The page cannot scroll until the dialog has closed.
      this.$nextTick(() => this.$refs.status.scrollIntoView({ block: "center" }));
      const { name: command, doing, label, title = label } = this.asked;
      if (!this.$socket.connected)
        return this.setUnsent(`"${title}" was not sent: this page has no link to Node-RED.`);
      this.sent = { command, doing, title, at: this.request({ command, seenAt: this.view.seenAt }) };
      this.setUnsent(null);
    },
    giveUp() {
      const { sent } = this;
      this.sent = null;
      if (sent) this.setUnsent(`"${sent.title}" got no answer, and may not have reached Node-RED.`);
    },
    // It is stored, since the dashboard makes each widget anew when the link is back.
    setUnsent(text) {
      const time = Date.now();
      this.unsent = text && { id: time, time, look: "alarm", text };
      sessionStorage.setItem(this.id, JSON.stringify(this.unsent));
    },
    storedClosed() {
      return JSON.parse(localStorage.getItem("bms-closed") ?? "[]");
    },
    close(id) {
      if (id === this.unsent?.id) return this.setUnsent(null);
      // Another tab may have closed some since this one was opened.
      this.closed = [...this.storedClosed(), id].slice(-20);
      localStorage.setItem("bms-closed", JSON.stringify(this.closed));
    },
  },
  mounted() {
    this.$socket.on("msg-input:" + this.id, this.receive);
    document.addEventListener("bms-ask", this.onAsk);
    document.addEventListener("bms-select", this.onSelect);
    this.watchAge(0, this.request(), false);
    this.timers.poll = setInterval(this.poll, 500);
    this.timers.link = setInterval(this.reconnect, 2000);
    this.closed = this.storedClosed();
    this.unsent = JSON.parse(sessionStorage.getItem(this.id));
  },
  unmounted() {
    document.removeEventListener("bms-ask", this.onAsk);
    document.removeEventListener("bms-select", this.onSelect);
    for (const timer of Object.values(this.timers)) clearTimeout(timer);
    this.page = null;
    this.setLive(false);
    this.giveUp();
  },
};
</script>
