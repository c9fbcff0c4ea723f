// Each function is in the model. The file needs no C++ library.
struct Error { int code; };
struct Guard { Guard(); ~Guard(); };
struct Shape {
  virtual ~Shape() {}
  virtual int area() const = 0;
};
struct Named { virtual const char *name() const { return "named"; } };
struct Square : Shape, virtual Named {
  int side;
  explicit Square(int side) : side(side) {}
  int area() const override { return side * side; }
};
template <class T> T larger(const T &a, const T &b) { return a < b ? b : a; }
int risky(int);

Shape *make(int side) { return new Square(side); }
int measure(Shape &shape, int (Shape::*method)() const) { return (shape.*method)(); }
bool is_square(Shape *shape) { return dynamic_cast<Square *>(shape); }
int guarded(int x) {
  Guard guard;
  try {
    if (x < 0) throw Error{x};
    return risky(x);
  } catch (const Error &error) {
    return error.code;
  } catch (...) {
    throw;
  }
}
int quiet(int x) noexcept { return risky(larger(x, 3)); }
int once() { static int value = risky(1); return value; }
double lambda(double x, bool twice) { return [&](double y) { return twice ? x + y : larger(x, y); }(2); }
Guard global;
