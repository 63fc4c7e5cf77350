package shop.spi;

public interface Pricing {
    long cents(String item);
}
