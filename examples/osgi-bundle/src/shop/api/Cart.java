package shop.api;

import shop.spi.Pricing;

public interface Cart {
    void add(String item);

    long total(Pricing pricing);
}
