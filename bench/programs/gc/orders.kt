// Business code: parses lines of text into records, indexes them, and writes reports.

data class Order(val id: Int, val customer: String, val product: String, val cents: Long)

data class Sale(val customer: String, val product: String)

class Dice(private var state: Int) {
    fun below(bound: Int): Int {
        state = state * 1103515245 + 12345
        return (state ushr 8) % bound
    }
}

val syllables = listOf("al", "be", "cor", "da", "en", "fi", "gu", "ha", "is", "jo", "ka", "lum")

fun name(dice: Dice, length: Int) = buildString {
    repeat(length) { append(syllables[dice.below(syllables.size)]) }
}.replaceFirstChar { it.uppercaseChar() }

fun ledger(dice: Dice, first: Int, count: Int) = (first until first + count).joinToString("\n") {
    "$it,${name(dice, 3)},${name(dice, 2)},${dice.below(500)}.${10 + dice.below(90)}"
}

fun parse(line: String): Order {
    val (id, customer, product, price) = line.split(',')
    return Order(id.toInt(), customer, product, price.replace(".", "").toLong())
}

fun report(orders: List<Order>) = orders
    .groupBy { it.customer }
    .mapValues { (_, theirs) -> theirs.sumOf { it.cents } }
    .entries
    .sortedWith(compareByDescending<Map.Entry<String, Long>> { it.value }.thenBy { it.key })
    .take(50)
    .joinToString { "${it.key}=${it.value}" }

fun main() {
    val dice = Dice(1)
    val totals = HashMap<Sale, Long>()
    val recent = ArrayDeque<List<Order>>()
    var checksum = 0
    repeat(60) { day ->
        val orders = ledger(dice, day * 10_000, 10_000).lineSequence().map(::parse).toList()
        for (order in orders) {
            val sale = Sale(order.customer, order.product)
            totals[sale] = (totals[sale] ?: 0) + order.cents
        }
        recent.addLast(orders)
        if (recent.size > 7) recent.removeFirst()
        checksum = checksum * 31 + report(recent.flatten().filter { it.cents > 5_000 }).hashCode()
    }
    println("${totals.size} ${totals.values.max()} $checksum")
}
