export class Money {
  constructor(readonly cents: number) {}

  plus(other: Money) {
    return new Money(this.cents + other.cents)
  }
}
