// A ray tracer in the usual style: immutable vectors, and shapes and surfaces behind interfaces.

import kotlin.math.floor
import kotlin.math.sqrt

class Vector(val x: Double, val y: Double, val z: Double) {
    operator fun plus(other: Vector) = Vector(x + other.x, y + other.y, z + other.z)
    operator fun minus(other: Vector) = Vector(x - other.x, y - other.y, z - other.z)
    operator fun times(factor: Double) = Vector(x * factor, y * factor, z * factor)
    infix fun dot(other: Vector) = x * other.x + y * other.y + z * other.z
    fun unit() = this * (1 / sqrt(this dot this))
}

class Ray(val start: Vector, val direction: Vector)

class Hit(val shape: Shape, val distance: Double)

interface Surface {
    val mirror: Double
    fun colour(at: Vector): Vector
}

class Paint(private val tint: Vector, override val mirror: Double) : Surface {
    override fun colour(at: Vector) = tint
}

object Tiles : Surface {
    override val mirror = 0.3
    override fun colour(at: Vector) =
        if ((floor(at.x) + floor(at.z)).toInt() % 2 == 0) Vector(1.0, 1.0, 1.0) else Vector(0.1, 0.1, 0.1)
}

interface Shape {
    val surface: Surface
    fun meet(ray: Ray): Hit?
    fun normal(at: Vector): Vector
}

class Sphere(private val centre: Vector, private val radius: Double, override val surface: Surface) : Shape {
    override fun meet(ray: Ray): Hit? {
        val offset = centre - ray.start
        val along = offset dot ray.direction
        val inside = radius * radius - (offset dot offset) + along * along
        return if (along < 0 || inside < 0) null else Hit(this, along - sqrt(inside))
    }

    override fun normal(at: Vector) = (at - centre).unit()
}

class Ground(override val surface: Surface) : Shape {
    override fun meet(ray: Ray) = if (ray.direction.y >= 0) null else Hit(this, -ray.start.y / ray.direction.y)
    override fun normal(at: Vector) = Vector(0.0, 1.0, 0.0)
}

class Scene(private val shapes: List<Shape>, private val lamps: List<Vector>) {
    private fun nearest(ray: Ray) = shapes.mapNotNull { it.meet(ray) }.minByOrNull { it.distance }

    fun trace(ray: Ray, bounces: Int): Vector {
        val hit = nearest(ray) ?: return Vector(0.2, 0.3, 0.5)
        val at = ray.start + ray.direction * hit.distance
        val normal = hit.shape.normal(at)
        val above = at + normal * 1e-6
        val light = lamps.sumOf { lamp ->
            val toward = (lamp - at).unit()
            if (shapes.any { it.meet(Ray(above, toward)) != null }) 0.0 else maxOf(0.0, toward dot normal)
        }
        val own = hit.shape.surface.colour(at) * (light / lamps.size)
        if (bounces == 0) return own
        val onward = ray.direction - normal * (2 * (ray.direction dot normal))
        return own + trace(Ray(above, onward), bounces - 1) * hit.shape.surface.mirror
    }
}

fun main() {
    val spheres = List(12) {
        val paint = Paint(Vector(it % 2 * 0.8, it % 3 * 0.4, it % 5 * 0.2), it % 4 * 0.2)
        Sphere(Vector(it % 4 * 2.0 - 3, 0.8, it / 4 * 2.0 + 5), 0.8, paint)
    }
    val scene = Scene(spheres + Ground(Tiles), listOf(Vector(-5.0, 9.0, 0.0), Vector(6.0, 7.0, 2.0)))
    val (eye, side) = Vector(0.0, 2.5, 0.0) to 1000
    var checksum = 0
    for (row in 0 until side) {
        for (column in 0 until side) {
            val toward = Vector(column.toDouble() / side - 0.5, 0.25 - row.toDouble() / side, 1.0)
            val colour = scene.trace(Ray(eye, toward.unit()), 4) * 255.0
            checksum = checksum * 31 + colour.x.toInt() + 3 * colour.y.toInt() + 7 * colour.z.toInt()
        }
    }
    println(checksum)
}
