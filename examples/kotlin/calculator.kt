// Parses formulas into trees, and differentiates and evaluates them.

sealed interface Formula

data class Constant(val value: Long) : Formula {
    override fun toString() = "$value"
}

data object Unknown : Formula {
    override fun toString() = "x"
}

data class Sum(val left: Formula, val right: Formula) : Formula {
    override fun toString() = "($left + $right)"
}

data class Product(val left: Formula, val right: Formula) : Formula {
    override fun toString() = "$left * $right"
}

operator fun Formula.plus(other: Formula) = when {
    this == Constant(0) -> other
    other == Constant(0) -> this
    else -> Sum(this, other)
}

operator fun Formula.times(other: Formula) = when {
    this == Constant(0) || other == Constant(1) -> this
    other == Constant(0) || this == Constant(1) -> other
    else -> Product(this, other)
}

fun Formula.slope(): Formula = when (this) {
    is Constant -> Constant(0)
    Unknown -> Constant(1)
    is Sum -> left.slope() + right.slope()
    is Product -> left.slope() * right + left * right.slope()
}

fun Formula.at(x: Long): Long = when (this) {
    is Constant -> value
    Unknown -> x
    is Sum -> left.at(x) + right.at(x)
    is Product -> left.at(x) * right.at(x)
}

class Parser(text: String) {
    private val words = ArrayDeque(text.split(" "))

    private fun take(word: String) = (words.firstOrNull() == word).also { if (it) words.removeFirst() }

    fun sum(): Formula = product().let { if (take("+")) it + sum() else it }

    private fun product(): Formula = factor().let { if (take("*")) it * product() else it }

    private fun factor() = when {
        take("x") -> Unknown
        take("(") -> sum().also { require(take(")")) { "a bracket is left open" } }
        else -> Constant(words.removeFirst().toLong())
    }
}

fun main() {
    for (text in listOf("x * x + 3 * x", "( x + 1 ) * ( x + 2", "x * ( x + 1 ) * ( x + 2 )")) {
        try {
            val formula = Parser(text).sum()
            println("$formula has the slope ${formula.slope()}")
        } catch (error: IllegalArgumentException) {
            println("$text: ${error.message}")
        }
    }
    // Each derivative is a larger tree, and makes garbage of the one before.
    val power = Parser(List(7) { "x" }.joinToString(" * ")).sum()
    println(generateSequence(power) { it.slope() }.take(8).map { it.at(1) }.joinToString())
}
